#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <utility>
#include <variant>

#include <Eigen/Core>

#include <hybridscan/models/families/detail/error_likelihood.hpp>
#include <hybridscan/models/families/detail/zero_mixture.hpp>
#include <hybridscan/models/families/detail/zero_truncated.hpp>

namespace hybridscan {

/// y is 0 with the log odds of the further predictor "hurdle". Otherwise it follows the family, which is cut at 0 if it
/// is for counts. The two parts share no parameter, so a Glmm fits a logit to all rows, and the family to the others.
class Hurdle : public detail::ZeroMixture {
 public:
  template <class Family>
  requires(!std::same_as<Family, Hurdle> && GlmmFamily<Family>) explicit Hurdle(const Family& family)
      : ZeroMixture(positive_part(family), {"hurdle"}) {
    if constexpr (ErrorDistribution<Family>) {
      errors_ = family;
    }
    const bool is_logarithmic = kind() == ResponseKind::continuous && link(0) == -detail::infinity;
    if (!is_logarithmic && kind() != ResponseKind::count && kind() != ResponseKind::positive &&
        kind() != ResponseKind::proportion) {
      detail::refuse("`hurdle` is for counts, and for the gamma, lognormal and beta families");
    }
  }

  /// The family of the rows that are not 0.
  [[nodiscard]] std::variant<AnyFamily, AnyDiscreteFamily> positive_family() const {
    if (errors_) {
      return *errors_;
    }
    return others;
  }

  [[nodiscard]] Hurdle with_shape(double shape) const {
    Hurdle given = *this;
    given.others = others.with_shape(shape);
    return given;
  }

  /// It gives no slopes, as no sampler sees both parts.
  void log_kernels(ResponseRows rows, const double* eta, double* values, double* /*slopes*/) const {
    const auto y = Eigen::ArrayXd::Map(rows.y, rows.size);
    const Eigen::ArrayXd possible = (y == 0).select(kind() == ResponseKind::count ? 1 : 0.5, y);
    ResponseRows others_rows = rows.without_last();
    others_rows.y = possible.data();
    others.log_kernels(others_rows, eta, values, nullptr);
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const auto zero = detail::LogShares::of_log_odds(rows.further.back()[i]);
      values[i] = y[i] == 0 ? zero.success : zero.failure + values[i];
    }
  }

 private:
  template <class Family>
  static AnyDiscreteFamily positive_part(const Family& family) {
    if constexpr (ErrorDistribution<Family>) {
      if (AnyFamily(family).estimated_shape()) {
        detail::refuse("under `hurdle` a family with a sigma can estimate no other parameter");
      }
      return detail::ErrorLikelihood(family, detail::ErrorLikelihood::Sigma::estimated);
    } else {
      return family.kind() == ResponseKind::count ? AnyDiscreteFamily(detail::ZeroTruncated{family})
                                                  : AnyDiscreteFamily(family);
    }
  }

  std::optional<AnyFamily> errors_;
};

}  // namespace hybridscan
