#pragma once

#include <cmath>
#include <optional>

#include <hybridscan/models/families/poisson.hpp>

namespace hybridscan {

/// A count with mean m = exp(eta) and variance m + dispersion m^2.
class NegativeBinomial {
 public:
  /// The dispersion is a parameter, whose square root is half-Cauchy(0, 1).
  NegativeBinomial() = default;
  explicit NegativeBinomial(double dispersion)
      : size_(1 / detail::require_positive("the dispersion", dispersion)), estimated_(false) {}

  static ResponseKind kind() { return ResponseKind::count; }
  static double mean(double eta) { return std::exp(eta); }

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    HYBRIDSCAN_DISPATCH(negative_binomial_kernels)(rows.y, size_, eta, rows.size, values, slopes);
  }

  /// Near a Poisson the two large log gammas would cancel, so Stirling's series is subtracted term by term.
  [[nodiscard]] double log_constant(double y, double trials) const {
    const double size = size_;
    const double rising =
        size < 1e4 ? detail::log_gamma(y + size) - detail::log_gamma(size)
                   : (size - 0.5) * std::log1p(y / size) + y * (std::log(size + y) - 1) - y / (12 * size * (size + y));
    return rising + Poisson::log_constant(y, trials);
  }

  template <BitGenerator Rng>
  double draw(double trials, double eta, Rng& rng) const {
    return Poisson::draw(trials, eta + draw_log_gamma(size_, size_, rng), rng);
  }

  [[nodiscard]] std::optional<FamilyShape> estimated_shape() const {
    return estimated_ ? std::optional(FamilyShape{.name = "dispersion", .root_scale = 1}) : std::nullopt;
  }
  [[nodiscard]] static NegativeBinomial with_shape(double dispersion) { return NegativeBinomial(dispersion); }

 private:
  double size_ = 1;
  bool estimated_ = true;
};

}  // namespace hybridscan
