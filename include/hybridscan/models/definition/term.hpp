#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <hybridscan/models/effects/detail/covariance_root.hpp>
#include <hybridscan/models/effects/detail/level_columns.hpp>
#include <hybridscan/models/effects/detail/term_checks.hpp>

namespace hybridscan::detail::definition {

/// A random term of any model.
struct Term : RandomTerm {
  /// If either is given, the term has one effect, whose precision has a gamma prior.
  std::optional<double> precision_shape{};
  std::optional<double> precision_rate{};
  /// Where some row has several levels, this Z takes the place of `level_of_row` and `columns`.
  Eigen::SparseMatrix<double> z{};
  /// Of a known covariance.
  CovarianceRoot known{};

  [[nodiscard]] bool has_one_level_a_row() const { return z.size() == 0; }
  [[nodiscard]] bool has_gamma_prior() const { return precision_shape || precision_rate; }

  /// The columns of Z for effect k of every level.
  [[nodiscard]] Eigen::SparseMatrix<double> z_of(Index k) const {
    return has_one_level_a_row() ? level_columns(level_of_row, std::ssize(levels), columns.col(k)) : z;
  }

  /// The root mean square of what each effect adds to a row, if its sd is 1; or 1, if it adds nothing.
  [[nodiscard]] Eigen::VectorXd sizes() const {
    const double variance = covariance.empty() ? 1 : covariance.matrix().diagonal().mean();
    const auto rows = static_cast<double>(has_one_level_a_row() ? columns.rows() : z.rows());
    const Eigen::ArrayXd norms = has_one_level_a_row() ? Eigen::ArrayXd(columns.colwise().norm().transpose())
                                                       : Eigen::ArrayXd::Constant(1, z.norm());
    return (norms > 0).select(norms * std::sqrt(variance / rows), 1);
  }
};

inline void check_prior_of(const Term& term, const std::string& name) {
  require_positive(text("the shape of ", name).c_str(), term.precision_shape.value_or(1));
  require_positive(text("the rate of ", name).c_str(), term.precision_rate.value_or(1));
  require_positive(text("the scale of ", name).c_str(), term.sd_scale.value_or(1));
  if (term.sd_scale && term.has_gamma_prior()) {
    refuse(name, " takes a scale for a half-t prior, or a shape and a rate for a gamma prior, but not both");
  }
}

/// For a term that has a name, levels or none, a prior and any sparse Z.
inline void complete_sparse_term(Term& term, Index rows) {
  const std::string name = text("the factor ", in_quotes(term.group));
  if (term.z.rows() != rows || term.z.cols() == 0 ||
      (!term.levels.empty() && std::ssize(term.levels) != term.z.cols())) {
    refuse(name, " needs ", rows, " rows, at least one column, and a name for each or none");
  }
  check_prior_of(term, name);
  term.slopes = {""};
  for (Index level = std::ssize(term.levels); level < term.z.cols(); ++level) {
    term.levels.push_back(text(level + 1));
  }
  std::vector<Index> level_of_row(static_cast<std::size_t>(rows));
  Eigen::VectorXd values = Eigen::VectorXd::Zero(rows);
  bool shares_rows = false;
  for (Index level = 0; level < term.z.cols(); ++level) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry(term.z, level); entry; ++entry) {
      if (!(std::abs(entry.value()) <= 1e100)) {
        refuse(name, " must be finite and at most 1e100 in size, but is ", entry.value(), " in row ", entry.row() + 1);
      }
      shares_rows = std::exchange(values[entry.row()], entry.value()) != 0 || shares_rows;
      level_of_row[static_cast<std::size_t>(entry.row())] = level;
    }
  }
  if (!shares_rows) {
    term.level_of_row = std::move(level_of_row);
    term.columns = values;
    term.z = {};
  }
}

/// Checks a term, which is given by its `z` if it has no `slopes` and no `columns`, and fills in the rest.
inline void complete_term(Term& term, Index rows) {
  if (term.slopes.empty() && term.columns.size() == 0 && term.level_of_row.empty()) {
    complete_sparse_term(term, rows);
    return;
  }
  check_term(term, rows);
  check_prior_of(term, text("the random term of ", in_quotes(term.group)));
  if (!term.covariance.empty()) {
    term.known = CovarianceRoot(term);
  }
  if (term.is_smooth()) {
    term.z = term.basis.sparseView();
  }
}

}  // namespace hybridscan::detail::definition
