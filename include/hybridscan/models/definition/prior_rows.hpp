#pragma once

#include <algorithm>
#include <cmath>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/models/definition/resolved_prior.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// The prior of the unshrunk coefficients and the cuts, as a density of the values e that its rows in a design take.
///
/// The k rows of the coefficients are N(0, 1 / w). Their common weight w is 1, or else Gamma(f / 2, f / 2), which makes
/// them t on f degrees of freedom: (1 + |e|^2 / f)^(-(f + k) / 2).
///
/// Under a Dirichlet(a) prior the first row and the last ones give the cuts instead. With the logistic F and its
/// density F', that prior is prod F'(e)^a prod (1 - exp(-gap))^(a - 1), over the cuts and the gaps between them.
class PriorRows {
 public:
  PriorRows() = default;
  PriorRows(const PredictorPrior& prior, Index categories)
      : freedom_(prior.freedom),
        category_shape_(prior.category_shape),
        cuts_(prior.category_shape > 0 ? categories - 1 : 0) {}

  /// Without the gaps' factors.
  [[nodiscard]] double log_density(const VectorView& e) const {
    double total = log_density_of_coefficients(e);
    for (Index k = 0; k < cuts_; ++k) {
      total += log_density_of_cut(e[row_of_cut(e, k)]);
    }
    return total;
  }

  /// Their logarithm, for gaps on the scale of e.
  [[nodiscard]] double log_density_of_gaps(const Eigen::ArrayXd& gaps) const {
    return cuts_ == 0 ? 0 : (category_shape_ - 1) * (-(-gaps).expm1()).log().sum();
  }

  [[nodiscard]] bool has_unit_weight() const { return freedom_ == 0; }

  /// The mean of w given e.
  [[nodiscard]] double weight(const VectorView& e) const {
    return has_unit_weight() ? 1 : (freedom_ + count(e)) / (freedom_ + squares(e));
  }

  double draw_weight(const VectorView& e, Engine& rng) const {
    return has_unit_weight() ? 1 : draw_gamma((freedom_ + count(e)) / 2, (freedom_ + squares(e)) / 2, rng);
  }

  /// The log density of the prior's top level, which is that of log w where there is a w.
  [[nodiscard]] double log_density_of_top(const VectorView& e) const {
    return has_unit_weight() ? log_density_of_coefficients(e) : freedom_ / 2 * (std::log(weight(e)) - weight(e));
  }

  void find_slopes(const VectorView& e, VectorRef slopes) const {
    slopes = -weight(e) * e;
    for (Index k = 0; k < cuts_; ++k) {
      slopes[row_of_cut(e, k)] = -category_shape_ * std::tanh(e[row_of_cut(e, k)] / 2);
    }
  }

  /// For each row, a positive stand-in for minus the second derivative.
  [[nodiscard]] Eigen::ArrayXd curvatures(const VectorView& e) const {
    Eigen::ArrayXd values = Eigen::ArrayXd::Constant(e.size(), weight(e));
    for (Index k = 0; k < cuts_; ++k) {
      values[row_of_cut(e, k)] = 2 * category_shape_ * std::exp(2 * log_half_sech(e[row_of_cut(e, k)] / 2));
    }
    return values;
  }

 private:
  static Index row_of_cut(const VectorView& e, Index k) { return k == 0 ? 0 : e.size() - k; }
  [[nodiscard]] double count(const VectorView& e) const { return static_cast<double>(e.size() - cuts_); }

  [[nodiscard]] double squares(const VectorView& e) const {
    return e.segment(std::min<Index>(cuts_, 1), e.size() - cuts_).squaredNorm();
  }

  [[nodiscard]] double log_density_of_coefficients(const VectorView& e) const {
    return has_unit_weight() ? -squares(e) / 2 : -(freedom_ + count(e)) / 2 * std::log1p(squares(e) / freedom_);
  }

  [[nodiscard]] double log_density_of_cut(double e) const { return 2 * category_shape_ * log_half_sech(e / 2); }

  double freedom_ = 0;
  double category_shape_ = 0;
  /// How many rows have the Dirichlet prior.
  Index cuts_ = 0;
};

}  // namespace hybridscan::detail
