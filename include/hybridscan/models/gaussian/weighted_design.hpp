#pragma once

// The weighted normal regression that every model is, given its latent data and variances:
//   y ~ N(X beta + Z_1 u_1 + Z_2 u_2 + ..., W^-1),
// with a flat or a normal prior for each coefficient, and a normal one for each level's effects.

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/models/gaussian/packed_columns.hpp>
#include <hybridscan/models/gaussian/sparse_term.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/gaussian/columns.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::solver {

/// theta holds the coefficients of the dense columns, and then the terms' effects. The first `flat` columns have no
/// prior of their own: a normal one is written as further rows below the data's.
struct WeightedDesign {
  Index rows = 0;
  Index flat = 0;
  Eigen::MatrixXd dense;
  Eigen::VectorXd response;
  std::vector<SparseTerm> terms;
  /// Some of the columns that follow the flat ones, or none.
  PackedColumns packed{};

  [[nodiscard]] Index all_rows() const { return response.size(); }
  [[nodiscard]] Index prior_rows() const { return all_rows() - rows; }
  [[nodiscard]] Index size() const { return terms.empty() ? dense.cols() : terms.back().first + terms.back().size(); }

  /// out += factor * dense column j.
  void add_column(Index j, double factor, VectorRef out) const {
    if (factor != 0) {
      axpy(factor, dense.col(j), out);
    }
  }

  /// out += factor * the fit of the dense columns [first, last).
  void add_fit(const Eigen::VectorXd& theta, Index first, Index last, double factor, VectorRef out) const {
    eigen_assert(out.size() == all_rows());
    if (first <= flat && flat + packed.size() <= last && packing_pays(theta.segment(flat, packed.size()))) {
      add_columns(theta, first, flat, factor, out);
      packed.add_fit(0, theta.segment(flat, packed.size()), factor, out);
      first = flat + packed.size();
    }
    add_columns(theta, first, last, factor, out);
  }

  /// out += factor * the fit of all columns and terms.
  void add_fit(const Eigen::VectorXd& theta, double factor, VectorRef out) const {
    add_fit(theta, 0, dense.cols(), factor, out);
    for (const SparseTerm& term : terms) {
      term.add_fit(theta, factor, out);
    }
  }

  void residuals(const Eigen::VectorXd& theta, Eigen::VectorXd& out) const {
    out = response;
    add_fit(theta, -1, out);
  }

  /// out = X' values, for as many leading dense columns as `out` has entries.
  void find_products(const VectorView& values, VectorRef out) const {
    eigen_assert(values.size() == all_rows());
    Index j = 0;
    for (; j + 4 <= out.size(); j += 4) {
      HYBRIDSCAN_DISPATCH(four_dots)(dense.col(j).data(), values.data(), all_rows(), &out[j]);
    }
    for (; j < out.size(); ++j) {
      out[j] = dot(dense.col(j), values);
    }
  }

 private:
  /// It skips the columns whose coefficient is 0, and takes the others four at a time.
  void add_columns(const Eigen::VectorXd& theta, Index first, Index last, double factor, VectorRef out) const {
    std::array<double, 4> factors{};
    std::array<const double*, 4> columns{};
    std::size_t waiting = 0;
    for (Index j = first; j < last; ++j) {
      factors[waiting] = factor * theta[j];
      columns[waiting] = dense.col(j).data();
      if (waiting += factors[waiting] != 0 ? 1U : 0U; waiting == factors.size()) {
        HYBRIDSCAN_DISPATCH(add_four_multiples)(factors, columns, out.data(), all_rows());
        waiting = 0;
      }
    }
    for (std::size_t k = 0; k < waiting; ++k) {
      HYBRIDSCAN_DISPATCH(add_multiple)(factors[k], columns[k], out.data(), all_rows());
    }
  }

  /// A packed column costs about a third of a plain one, which costs nothing if its coefficient is 0.
  static bool packing_pays(const VectorView& coefficients) {
    return 3 * (coefficients.array() != 0).count() > coefficients.size();
  }
};

/// What the Gaussian block is given, and what it changes: theta, its log squares and the residual.
struct Working {
  Eigen::VectorXd theta;
  Eigen::VectorXd residual;
  Eigen::VectorXd weights;
  /// Whether the data's rows all have one weight, and the prior's rows all have another.
  bool equal_weights = false;
  /// Positive for weights that stay as they are until it changes, so that their sums can be kept.
  std::int64_t weights_stamp = 0;
  /// For each dense column that is not flat, in logarithms because a sparse prior makes them underflow.
  Eigen::VectorXd log_variances;
  Eigen::VectorXd log_squares;
  /// For each sparse term, the inverse of a level's covariance.
  std::vector<Eigen::MatrixXd> precisions;

  /// a' W b.
  [[nodiscard]] double dot(const VectorView& a, const VectorView& b) const { return weighted_dot(weights, a, b); }

  /// Minus the exponent of the prior of these coefficients that are not flat, and of these effects.
  [[nodiscard]] double penalty(const WeightedDesign& design, const Eigen::VectorXd& values) const {
    const auto coefficients = values.segment(design.flat, log_variances.size()).array();
    double total = (coefficients.square() * (-log_variances.array()).exp()).sum() / 2;
    for (std::size_t i = 0; i < design.terms.size(); ++i) {
      total += design.terms[i].penalty(values, precisions[i]);
    }
    return total;
  }

  /// The coefficient of dense column j, which is not flat, in prior standard deviations; 0 on a spike.
  [[nodiscard]] double standardized(const WeightedDesign& design, Index j) const {
    const double log_variance = log_variances[j - design.flat];
    if (log_variance > safe_log_variance) {
      return theta[j] * std::exp(-log_variance / 2);
    }
    const double size = log_variance == -infinity ? 0 : std::exp((log_squares[j - design.flat] - log_variance) / 2);
    return std::copysign(size, theta[j]);
  }

  /// The same for the first `count` such columns.
  void find_standardized(const WeightedDesign& design, Index count, Eigen::VectorXd& out) const {
    out.resize(count);
    exp_entries(log_variances.head(count), out, -0.5);
    for (Index j = 0; j < count; ++j) {
      const Index column = design.flat + j;
      out[j] = log_variances[j] > safe_log_variance ? theta[column] * out[j] : standardized(design, column);
    }
  }

  /// Sets the coefficient of dense column j to `value` prior standard deviations.
  void set_standardized(const WeightedDesign& design, Index j, double value) {
    const double log_variance = log_variances[j - design.flat];
    theta[j] = std::exp(log_variance / 2) * value + 0.0;  // a spike gives 0, not -0
    log_squares[j - design.flat] = log_variance + std::log(value * value);
  }

  /// The same for as many columns as there are values, from the first that is not flat.
  void set_standardized(const WeightedDesign& design, const VectorView& values) {
    auto coefficients = theta.segment(design.flat, values.size());
    auto logs = log_squares.head(values.size());
    exp_entries(log_variances.head(values.size()), coefficients, 0.5);
    coefficients = coefficients.array() * values.array() + 0.0;
    logs = values.cwiseAbs2();
    log_entries(logs, logs);
    logs += log_variances.head(values.size());
  }

  /// Below this a coefficient may have underflowed, and only its log square is exact.
  static constexpr double safe_log_variance = -600;
};

}  // namespace hybridscan::detail::solver
