#pragma once

#include <hybridscan/models/families/detail/error_likelihood.hpp>
#include <hybridscan/models/families/normal.hpp>

namespace hybridscan {

/// y ~ N(eta, 1 / w), where a row's weight w is 1 over its squared standard error: a meta-analysis. There is no sigma.
struct KnownErrors : detail::ErrorLikelihood {
  KnownErrors() : ErrorLikelihood(Normal(), Sigma::one) {}

  [[nodiscard]] static KnownErrors with_shape(double /*shape*/) { return {}; }
};

}  // namespace hybridscan
