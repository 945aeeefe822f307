#pragma once

#include <cmath>
#include <numbers>

#include <hybridscan/models/detail/log_gamma.hpp>
#include <hybridscan/models/scale_mixture/errors.hpp>

namespace hybridscan {
namespace detail {

template <std::floating_point Real>
Real student_t_log_constant(Real nu) {
  return log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - std::log(nu * std::numbers::pi) / 2;
}

}  // namespace detail

/// Student-t errors: h is Gamma(nu / 2, nu / 2).
class StudentT {
 public:
  StudentT() = default;
  explicit StudentT(double nu) : nu_(detail::require_positive("nu", nu)) {}

  /// nu is a parameter, with the prior Gamma(2, 0.1).
  static StudentT estimated() {
    StudentT errors;
    errors.estimated_ = true;
    return errors;
  }

  [[nodiscard]] double nu() const { return nu_; }
  [[nodiscard]] bool is_estimated() const { return estimated_; }

  template <BitGenerator Rng>
  double draw_mixing(Rng& rng) const {
    return draw_gamma(nu_ / 2, nu_ / 2, rng);
  }

  template <BitGenerator Rng>
  double draw_weight(double k, double /*current*/, Rng& rng) const {
    return draw_gamma((nu_ + 1) / 2, (k + nu_) / 2, rng);
  }

  template <std::floating_point Real>
  [[nodiscard]] double log_density(Real error) const {
    return detail::student_t_log_constant(static_cast<Real>(nu_)) - (nu_ + 1) / 2 * std::log1p(error * error / nu_);
  }

 private:
  double nu_ = 4;
  bool estimated_ = false;
};

}  // namespace hybridscan
