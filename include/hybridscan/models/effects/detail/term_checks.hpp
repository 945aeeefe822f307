#pragma once

#include <algorithm>
#include <string>

#include <Eigen/Core>

#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/effects/random_term.hpp>

namespace hybridscan::detail {

inline void check_term(const RandomTerm& term, Eigen::Index rows) {
  const std::string name = text("the random term of ", in_quotes(term.group));
  const Eigen::Index levels = std::ssize(term.levels);
  if (term.is_smooth()) {
    if (term.basis.rows() != rows || term.basis.cols() != levels || term.width() != 1 || !term.covariance.empty()) {
      refuse(name, " is a smooth, so it needs ", rows, " rows, a name for each column, one effect and no covariance");
    }
    for (Eigen::Index j = 0; j < levels; ++j) {
      require_usable(text("a column of ", printable(term.group)), term.basis.col(j));
    }
    return;
  }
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
  if (!term.covariance.empty() && (term.columns.cols() != 1 || term.covariance.matrix().rows() != levels ||
                                   term.covariance.matrix().cols() != levels)) {
    refuse(name, " has a known covariance, so it needs a single column, and a matrix of ", levels, " by ", levels);
  }
}

}  // namespace hybridscan::detail
