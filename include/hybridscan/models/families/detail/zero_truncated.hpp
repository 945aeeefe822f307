#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/families/any_discrete_family.hpp>

namespace hybridscan::detail {

/// A count given that it is not 0: P(y) = f(y) / (1 - f(0)).
struct ZeroTruncated {
  AnyDiscreteFamily counts;

  static ResponseKind kind() { return ResponseKind::count; }
  [[nodiscard]] std::vector<FurtherPredictor> further() const { return counts.further(); }
  [[nodiscard]] std::optional<FamilyShape> estimated_shape() const { return counts.estimated_shape(); }
  [[nodiscard]] ZeroTruncated with_shape(double shape) const { return {counts.with_shape(shape)}; }
  [[nodiscard]] double log_constant(double y, double trials) const { return counts.log_constant(y, trials); }

  [[nodiscard]] double mean(double eta, FurtherEtas further) const {
    const double nonzero = -std::expm1(log_f(0, eta, further));
    return nonzero > underflow ? counts.mean(eta, further) / nonzero : 1;
  }

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    counts.log_kernels(rows, eta, values, slopes);
    const Kernels zero = kernels_at(0, rows, eta, slopes != nullptr);
    const Kernels one = (-zero.values > underflow).all() ? Kernels() : kernels_at(1, rows, eta, slopes != nullptr);
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const double nonzero = -std::expm1(zero.values[i]);
      const bool is_held = -zero.values[i] > underflow;
      values[i] -= is_held ? std::log(nonzero) : one.values[i];
      if (slopes != nullptr) {
        slopes[i] += is_held ? (1 - nonzero) / nonzero * zero.slopes[i] : -one.slopes[i];
      }
    }
  }

  /// By rejection where that is quick, and otherwise by inversion.
  double draw(double trials, double eta, Engine& rng, FurtherEtas further) const {
    const double nonzero = -std::expm1(log_f(0, eta, further));
    double y = 0;
    while (nonzero > 0.02 && y == 0) {
      y = counts.draw(trials, eta, rng, further);
    }
    for (double left = y == 0 ? nonzero * draw_uniform(rng) : -1; left >= 0;) {
      const double chance = std::exp(log_f(++y, eta, further));
      left = chance > 1e-16 * nonzero && nonzero > underflow ? left - chance : -1;
    }
    return y;
  }

 private:
  /// Under this, 1 - f(0) has lost its digits, and f(1) is all of it.
  static constexpr double underflow = 1e-150;

  struct Kernels {
    Eigen::ArrayXd values;
    Eigen::ArrayXd slopes;
  };

  [[nodiscard]] double log_f(double y, double eta, FurtherEtas further) const {
    return counts.log_probability(y, 1, eta, Censoring::none, further);
  }

  /// Of this count in every row, with its constant.
  [[nodiscard]] Kernels kernels_at(double y, ResponseRows rows, const double* eta, bool with_slopes) const {
    const Eigen::ArrayXd same = Eigen::ArrayXd::Constant(rows.size, y);
    rows.y = same.data();
    Kernels found{Eigen::ArrayXd(rows.size), Eigen::ArrayXd(rows.size)};
    counts.log_kernels(rows, eta, found.values.data(), with_slopes ? found.slopes.data() : nullptr);
    found.values += counts.log_constant(y, 1);
    return found;
  }
};

}  // namespace hybridscan::detail
