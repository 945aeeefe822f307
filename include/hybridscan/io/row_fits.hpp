#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan {

/// How a model fits each row of its data.
struct RowFits {
  Eigen::VectorXd observed{};
  Eigen::VectorXd fitted{};
  /// Empty if the model has none.
  Eigen::VectorXd weights{};
  /// Each row's line in its file; 1, 2, ... if empty.
  std::vector<std::int64_t> lines{};

  [[nodiscard]] std::int64_t line(Eigen::Index row) const {
    return lines.empty() ? row + 1 : lines.at(static_cast<std::size_t>(row));
  }

  /// The rows, lightest first, that have under half the median weight and a residual of over four times the median one.
  /// A row far out in X can pull the fit to itself, and is then not among them.
  [[nodiscard]] std::vector<Eigen::Index> outliers() const {
    if (fitted.size() != observed.size() || (weights.size() != 0 && weights.size() != observed.size())) {
      detail::refuse("observed, fitted and weights must have the same length");
    }
    std::vector<Eigen::Index> rows;
    if (weights.size() == 0) {
      return rows;
    }
    const auto median = [](Eigen::VectorXd values) {
      std::nth_element(values.begin(), values.begin() + values.size() / 2, values.end());
      return values[values.size() / 2];
    };
    const Eigen::VectorXd distances = (observed - fitted).cwiseAbs();
    const double light = median(weights) / 2;
    const double far = 4 * median(distances);
    for (Eigen::Index row = 0; row < weights.size(); ++row) {
      if (weights[row] < light && distances[row] > far) {
        rows.push_back(row);
      }
    }
    std::ranges::stable_sort(rows, {}, [&](Eigen::Index row) { return weights[row]; });
    return rows;
  }
};

namespace detail {

/// All that an empty RowFits::outliers() shows. It is not said beside a warning.
inline constexpr const char* no_outlying_residual = "No row has an outlying residual.";

}  // namespace detail

}  // namespace hybridscan
