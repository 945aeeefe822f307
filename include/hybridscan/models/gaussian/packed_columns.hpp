#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/linalg/detail/row_loops.hpp>
#include <hybridscan/models/gaussian/genotypes.hpp>

namespace hybridscan::detail::solver {

/// A second form of design columns that were given as 0, 1 and 2, such as markers. It stays in the cache where their
/// doubles would not. In the leading rows, which fill whole vectors, the columns are
///   codes * diag(scales) - common * loadings',
/// and the few other rows are kept as they are.
class PackedColumns {
 public:
  static constexpr Index panel = simd::widest;

  /// `scales`, `loadings` and `last_rows` have a row for each column.
  struct Parts {
    Eigen::VectorXd scales;
    Eigen::MatrixXd common;
    Eigen::MatrixXd loadings;
    Eigen::MatrixXd last_rows;
  };

  PackedColumns() = default;
  PackedColumns(std::vector<Genotypes> panels, Parts parts) : panels_(std::move(panels)), parts_(std::move(parts)) {}

  [[nodiscard]] Index size() const { return panel * std::ssize(panels_); }

  /// out += factor * the columns from `first` on, times the coefficients, which must fill whole panels.
  void add_fit(Index first, const VectorView& coefficients, double factor, VectorRef out) const {
    const Index count = coefficients.size();
    for (Index j = 0; j < count; j += panel) {
      const PanelVector scaled = coefficients.segment<panel>(j).cwiseProduct(parts_.scales.segment<panel>(first + j));
      codes_of(first + j).subtract(-factor * scaled, out);
    }
    for (Index k = 0; k < parts_.common.cols(); ++k) {
      const double loading = dot(parts_.loadings.col(k).segment(first, count), coefficients);
      axpy(-factor * loading, parts_.common.col(k), out.head(leading_rows()));
    }
    for (Index row = 0; row < parts_.last_rows.cols(); ++row) {
      out[leading_rows() + row] += factor * dot(parts_.last_rows.col(row).segment(first, count), coefficients);
    }
  }

  /// X' W values for one panel. The leading rows must all have the first weight.
  [[nodiscard]] PanelVector products(Index first, const VectorView& weights, const VectorView& values) const {
    PanelVector out = codes_of(first).products(values).cwiseProduct(parts_.scales.segment<panel>(first));
    for (Index k = 0; k < parts_.common.cols(); ++k) {
      out -= dot(parts_.common.col(k), values.head(leading_rows())) * parts_.loadings.col(k).segment<panel>(first);
    }
    out *= weights[0];
    for (Index row = leading_rows(); row < values.size(); ++row) {
      out += weights[row] * values[row] * parts_.last_rows.col(row - leading_rows()).segment<panel>(first);
    }
    return out;
  }

 private:
  [[nodiscard]] Index leading_rows() const { return parts_.common.rows(); }
  [[nodiscard]] const Genotypes& codes_of(Index j) const { return panels_[static_cast<std::size_t>(j / panel)]; }

  std::vector<Genotypes> panels_;
  Parts parts_;
};

}  // namespace hybridscan::detail::solver
