#pragma once

// Columns of X that the data cannot tell apart.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include <hybridscan/models/definition/predictor.hpp>
#include <hybridscan/models/detail/inputs.hpp>

namespace hybridscan::detail::definition {

inline std::optional<std::string> dropped_column_warning(const Predictor& predictor) {
  const std::vector<Index> dropped = predictor.all_but(predictor.used());
  if (dropped.empty()) {
    return {};
  }
  return text("the columns of ", listed(predictor.names_of(dropped)),
              " are constant, or determined by earlier ones, so they are dropped and the others take up their effect",
              predictor.span.size() == predictor.x.rows()
                  ? "; with more columns than rows, choose a prior that shrinks, such as the horseshoe"
                  : "");
}

/// Whether the rank of this many columns takes only a moment to find.
inline bool is_cheap_to_factor(Index rows, Index columns) {
  const auto least_side = static_cast<double>(std::min(rows, columns));
  return least_side <= 200 || static_cast<double>(rows) * static_cast<double>(columns) * least_side <= 2e9;
}

/// Those of the columns that are zero, constant beside an intercept, or copies of another.
inline std::vector<Index> plainly_dependent(const Eigen::MatrixXd& x, const std::vector<Index>& columns) {
  const Index intercept = find_intercept(x);
  std::unordered_map<std::int64_t, Index> first_with;
  std::vector<Index> found;
  for (const Index j : columns) {
    Fingerprint hash;
    hash.add_all(x.col(j));
    const Index twin = first_with.emplace(hash.value(), j).first->second;
    if (twin != j && x.col(twin) == x.col(j)) {
      found.insert(found.end(), {twin, j});
    } else if (j != intercept && (intercept >= 0 || x(0, j) == 0) && (x.col(j).array() == x(0, j)).all()) {
      found.push_back(j);
    }
  }
  sort_distinct(found);
  return found;
}

/// Among many columns, or more than there are rows, only the plain cases are found.
inline std::optional<std::string> collinearity_warning(const Predictor& predictor) {
  const Index rows = predictor.x.rows();
  if (predictor.span.size() > rows) {
    return "there are more coefficients than rows, so the prior decides much of the fit";
  }
  const std::vector<Index> used = predictor.used();
  std::vector<Index> dependent = predictor.span.dependent;
  if (!predictor.shrunk.empty()) {
    const bool is_factored = std::ssize(used) <= rows && is_cheap_to_factor(rows, std::ssize(used));
    dependent = is_factored ? ColumnSpace(predictor.x, used).dependent : plainly_dependent(predictor.x, used);
  }
  if (dependent.empty()) {
    return {};
  }
  return text("the columns of ", listed(predictor.names_of(dependent)),
              " are constant or collinear, so only the prior tells them apart");
}

}  // namespace hybridscan::detail::definition
