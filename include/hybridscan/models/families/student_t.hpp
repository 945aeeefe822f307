#pragma once

#include <cmath>
#include <numbers>
#include <optional>
#include <span>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/models/families/scale_mixture.hpp>
#include <hybridscan/random/batch.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/families/detail/student_t.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan {
namespace detail {

inline double student_t_log_constant(double nu) {
  return log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - std::log(nu * std::numbers::pi) / 2;
}

/// The sum of log(1 + factor r^2).
inline double sum_log_one_plus(const VectorView& r, double factor) {
  return HYBRIDSCAN_DISPATCH(sum_log_one_plus)(r.data(), factor, r.size());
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

  [[nodiscard]] double log_density(double error) const {
    return detail::student_t_log_constant(nu_) + log_kernel(error, nu_);
  }

  static double log_kernel(double error, double nu) { return -(nu + 1) / 2 * std::log1p(error * error / nu); }

  template <BitGenerator Rng>
  void draw_weights(const double* residuals, double sigma2, std::span<double> weights, Rng& rng) const {
    fill_gamma(weights, (nu_ + 1) / 2, 1, rng);
    HYBRIDSCAN_DISPATCH(divide_by_t_rates)(residuals, sigma2, nu_, weights.data(), std::ssize(weights));
  }

  [[nodiscard]] double sum_log_density(std::span<const double> residuals, double sigma) const {
    const double tails = detail::sum_log_one_plus(Eigen::VectorXd::Map(residuals.data(), std::ssize(residuals)),
                                                  1 / (nu_ * sigma * sigma));
    return static_cast<double>(residuals.size()) * detail::student_t_log_constant(nu_) - (nu_ + 1) / 2 * tails;
  }

  [[nodiscard]] std::optional<FamilyShape> estimated_shape() const {
    return estimated_ ? std::optional(FamilyShape{"nu", nu_, 2, 0.1}) : std::nullopt;
  }
  [[nodiscard]] static StudentT with_shape(double nu) { return StudentT(nu); }

 private:
  double nu_ = 4;
  bool estimated_ = false;
};

}  // namespace hybridscan
