#pragma once

#include <cmath>
#include <numbers>

#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/detail/log_tail.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/censoring.hpp>
#include <hybridscan/models/families/student_t.hpp>

namespace hybridscan::detail {

inline void require_skewable(const AnyFamily& family, double skew) {
  if (require_finite("skew", skew) != 0 && (family.has_unit_weights() || family.drift() != 0)) {
    refuse("skew needs a symmetric family with weights, such as t or hyperbolic");
  }
}

/// The likelihood of an error e at a sigma of 1. Under a skew its density is 2 f(e) Phi(skew e). The family must
/// outlive it.
class ErrorDensity {
 public:
  ErrorDensity(const AnyFamily& family, double skew)
      : family_(&family), skew_(skew), is_normal_(family.has_unit_weights() && family.drift() == 0) {
    if (const auto* t = family.target<StudentT>()) {
      nu_ = t->nu();
      peak_ = t->log_density(0);
    }
  }

  /// The log density, or for a censored row the log probability of its side.
  [[nodiscard]] double log_likelihood(double e, Censoring censoring) const {
    if (censoring == Censoring::none) {
      return log_density(e);
    }
    const auto side = static_cast<double>(censoring);
    return is_normal_ ? log_normal_cdf(-side * e) : log_tail([this](double at) { return log_density(at); }, e, side);
  }

  /// The derivative of that in e, given its `value`. It only steers candidates.
  [[nodiscard]] double slope(double e, Censoring censoring, double value) const {
    if (censoring != Censoring::none) {
      return -static_cast<double>(censoring) * std::exp(log_density(e) - value);
    }
    if (skew_ == 0 && (is_normal_ || nu_ > 0)) {
      return is_normal_ ? -e : -(nu_ + 1) * e / (nu_ + e * e);
    }
    const double step = 1e-6 * (1 + std::abs(e));
    return (log_density(e + step) - value) / step;
  }

 private:
  [[nodiscard]] double log_density(double e) const {
    const double tilt = skew_ == 0 ? 0 : std::numbers::ln2 + log_normal_cdf(skew_ * e);
    return tilt + (nu_ > 0 ? peak_ + StudentT::log_kernel(e, nu_) : family_->log_density(e));
  }

  const AnyFamily* family_;
  double skew_;
  bool is_normal_;
  /// Of t errors, whose constant is costly.
  double nu_ = 0;
  double peak_ = 0;
};

/// An error from that density.
inline double draw_skew_error(const AnyFamily& family, double skew, Engine& rng) {
  const double error = family::draw_error(family, rng);
  return skew == 0 || standard_normal(rng) < skew * error ? error : -error;
}

}  // namespace hybridscan::detail
