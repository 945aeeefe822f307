#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include <Eigen/Core>

#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/effects/random_term.hpp>

namespace hybridscan::detail {

inline void check_term(const RandomTerm& term, Eigen::Index rows) {
  const std::string name = text("the random term of ", in_quotes(term.group));
  const Eigen::Index levels = std::ssize(term.levels);
  if (term.columns.rows() != rows || std::ssize(term.level_of_row) != rows) {
    refuse(name, " needs ", rows, " rows, but has ", term.level_of_row.size(), " labels and ", term.columns.rows(),
           " rows of columns");
  }
  if (term.columns.cols() == 0 || std::ssize(term.slopes) != term.columns.cols()) {
    refuse(name, " needs at least one column, and a name for each");
  }
  if (!std::all_of(term.level_of_row.begin(), term.level_of_row.end(),
                   [&](Eigen::Index level) { return level >= 0 && level < levels; })) {
    refuse(name, " has a row whose level is not from 0 to ", levels - 1);
  }
  for (Eigen::Index k = 0; k < term.columns.cols(); ++k) {
    require_usable(text("the column of sd[", printable(term.effect_name(k)), "]"), term.columns.col(k));
  }
  require_positive(text("the scale of ", name).c_str(), term.sd_scale.value_or(1));
  if (!term.covariance.empty() && (term.columns.cols() != 1 || term.covariance.matrix().rows() != levels ||
                                   term.covariance.matrix().cols() != levels)) {
    refuse(name, " has a known covariance, so it needs a single column, and a matrix of ", levels, " by ", levels);
  }
}

/// K = L L', where L has full column rank, and a left inverse of L.
struct CovarianceRoot {
  CovarianceRoot() = default;

  explicit CovarianceRoot(const RandomTerm& term) {
    const Eigen::MatrixXd& known = term.covariance.matrix();
    const std::string name = text("the covariance of ", in_quotes(term.group));
    double largest = 0;
    for (Index k = 0; k < known.rows(); ++k) {
      largest = std::max(largest, known(k, k));
    }
    if (!all_finite(known) || !(largest > 0)) {
      refuse(name, " must be finite, with a positive variance");
    }
    const double unit = rounding_unit(known, largest);
    const Index size = known.rows();
    const Eigen::MatrixXd gaps =
        matrix_of(size, size, [&](Index i, Index j) { return std::abs(known(i, j) - known(j, i)); });
    const Index widest = std::max_element(gaps.data(), gaps.data() + gaps.size()) - gaps.data();
    if (const Index i = widest % size, j = widest / size; gaps(i, j) > 1.5 * unit) {
      refuse(name, " is not symmetric: it has ", known(i, j), " and ", known(j, i), " for the levels ",
             in_quotes(term.levels[static_cast<std::size_t>(i)]), " and ",
             in_quotes(term.levels[static_cast<std::size_t>(j)]));
    }
    const Spectrum eigen = CovarianceAccess::spectrum_of(
        matrix_of(size, size, [&](Index i, Index j) { return (known(i, j) + known(j, i)) / 2; }), term.covariance);
    const auto& values = eigen.values;
    // Independent rounding errors move an eigenvalue by up to about unit sqrt(q / 3).
    if (values[0] < -unit * std::sqrt(static_cast<double>(values.size()))) {
      refuse(name, " is not positive semi-definite: it has the eigenvalue ", rounded(values[0], 3),
             ", which is beyond the rounding of its entries");
    }
    const Index nulls = std::upper_bound(values.data(), values.data() + size, 1e-12 * values[size - 1]) - values.data();
    root = matrix_of(size, size - nulls,
                     [&](Index i, Index k) { return eigen.vectors(i, nulls + k) * std::sqrt(values[nulls + k]); });
    inverse = matrix_of(size - nulls, size, [&](Index k, Index i) { return root(i, k) * (1 / values[nulls + k]); });
  }

  Eigen::MatrixXd root;
  Eigen::MatrixXd inverse;

 private:
  /// The last decimal place that the entries use, but from 1e-6 to 1e-3 of the largest variance.
  static double rounding_unit(const Eigen::MatrixXd& known, double largest) {
    double unit = std::pow(10, std::floor(std::log10(1.0001e-3 * largest)));
    const auto is_whole = [&](double value) { return std::abs(value / unit - std::round(value / unit)) < 1e-6; };
    while (unit > 1e-6 * largest && !holds_for_all(known, is_whole)) {
      unit /= 10;
    }
    return std::max(unit, 1e-6 * largest);
  }
};

}  // namespace hybridscan::detail
