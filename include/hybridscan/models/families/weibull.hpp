#pragma once

#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/detail/validate.hpp>
#include <hybridscan/models/families/detail/links.hpp>
#include <hybridscan/models/families/discrete_family.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// A time T with log T = eta + sigma W, where P(W > w) = exp(-e^w), as in R's survreg. Its Weibull shape is 1 / sigma.
class Weibull {
 public:
  /// sigma is a parameter, with an exponential prior whose mean is 5.
  Weibull() = default;
  explicit Weibull(double sigma) : sigma_(detail::require_positive("sigma", sigma)), estimated_(false) {}

  static ResponseKind kind() { return ResponseKind::time; }
  [[nodiscard]] double mean(double eta) const { return std::exp(eta + detail::log_gamma(1 + sigma_)); }
  /// The sd of log T.
  [[nodiscard]] double link_unit() const { return sigma_ * std::numbers::pi / std::sqrt(6.0); }

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    const double log_sigma = std::log(sigma_);
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const Censoring side = rows.side(i);
      const double log_time = std::log(rows.y[i]);
      const double w = (log_time - eta[i]) / sigma_;
      auto [value, slope] =
          side == Censoring::below ? detail::log_extreme_value_below(w) : detail::log_extreme_value_above(w);
      if (side == Censoring::none) {  // The density is the survival times the hazard.
        value += w - log_sigma - log_time;
        slope += 1;
      }
      values[i] = value;
      if (slopes != nullptr) {
        slopes[i] = -slope / sigma_;
      }
    }
  }

  template <BitGenerator Rng>
  double draw(double /*trials*/, double eta, Rng& rng) const {
    return std::exp(eta + sigma_ * std::log(detail::standard_exponential(rng)));
  }

  [[nodiscard]] std::optional<FamilyShape> estimated_shape() const {
    return estimated_ ? std::optional(FamilyShape{.name = "sigma", .prior_rate = 0.2}) : std::nullopt;
  }
  [[nodiscard]] static Weibull with_shape(double sigma) { return Weibull(sigma); }

 private:
  double sigma_ = 1;
  bool estimated_ = true;
};

}  // namespace hybridscan
