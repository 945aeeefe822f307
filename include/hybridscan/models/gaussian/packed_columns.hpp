#pragma once

#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/models/gaussian/genotypes.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/gaussian/columns.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::solver {

/// A second form of design columns that were given as 0, 1 and 2, such as markers. It stays in the cache where their
/// doubles would not. Each column is its codes times a scale, less multiples of a few common columns. That serves the
/// leading rows that fill whole vectors, and the few others are kept as they are.
class PackedColumns {
  using Index = simd::Index;

 public:
  static constexpr Index panel = simd::widest;

  /// What the columns are made of. `scales`, `loadings` and `last_rows` have a row for each of them.
  struct Parts {
    Eigen::VectorXd scales;
    Eigen::MatrixXd common;
    Eigen::MatrixXd loadings;
    Eigen::MatrixXd last_rows;
  };

  PackedColumns() = default;
  PackedColumns(std::vector<Genotypes> panels, Parts parts) : panels_(std::move(panels)), parts_(std::move(parts)) {}

  [[nodiscard]] Index size() const { return panel * std::ssize(panels_); }

  /// out += factor * the columns [first, first + count), which are whole panels, times the `count` coefficients.
  void add_fit(Index first, Index count, const double* coefficients, double factor, double* out) const {
    for (Index j = 0; j < count; j += panel) {
      std::array<double, panel> steps{};
      for (Index k = 0; k < panel; ++k) {
        steps.data()[k] = -factor * coefficients[j + k] * parts_.scales[first + j + k];
      }
      panel_of(first + j).subtract(steps.data(), out);
    }
    const auto dot = HYBRIDSCAN_DISPATCH(dot);
    for (Index k = 0; k < parts_.common.cols(); ++k) {
      const double multiple = -factor * dot(&parts_.loadings(first, k), coefficients, count);
      HYBRIDSCAN_DISPATCH(add_multiple)(multiple, &parts_.common(0, k), out, leading_rows());
    }
    for (Index row = 0; row < parts_.last_rows.cols(); ++row) {
      out[leading_rows() + row] += factor * dot(&parts_.last_rows(first, row), coefficients, count);
    }
  }

  /// The weighted products of one panel with `values`. The leading rows must all have the first weight.
  void find_products(Index first, const double* weights, const double* values, double* out) const {
    panel_of(first).dots(values, out);
    for (Index j = 0; j < panel; ++j) {
      out[j] *= weights[0] * parts_.scales[first + j];
    }
    const auto add = [out](double factor, const double* entries) {
      for (Index j = 0; j < panel; ++j) {
        out[j] += factor * entries[j];
      }
    };
    for (Index k = 0; k < parts_.common.cols(); ++k) {
      add(-weights[0] * HYBRIDSCAN_DISPATCH(dot)(&parts_.common(0, k), values, leading_rows()),
          &parts_.loadings(first, k));
    }
    for (Index row = 0; row < parts_.last_rows.cols(); ++row) {
      add(weights[leading_rows() + row] * values[leading_rows() + row], &parts_.last_rows(first, row));
    }
  }

 private:
  [[nodiscard]] Index leading_rows() const { return parts_.common.rows(); }
  [[nodiscard]] const Genotypes& panel_of(Index j) const { return panels_[static_cast<std::size_t>(j / panel)]; }

  std::vector<Genotypes> panels_;
  Parts parts_;
};

}  // namespace hybridscan::detail::solver
