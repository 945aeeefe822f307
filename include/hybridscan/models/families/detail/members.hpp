#pragma once

// A family's optional members, with what stands in for each that it lacks.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <hybridscan/models/detail/robust_statistics.hpp>
#include <hybridscan/models/families/family.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail::family {

template <class F>
inline constexpr bool is_symmetric_mixture = !requires(const F& f) {
  f.drift();
}
&&!requires(const F& f) { f.transform(1.0); };

template <class F>
bool has_unit_weights([[maybe_unused]] const F& f) {
  if constexpr (requires { f.has_unit_weights(); }) {
    return f.has_unit_weights();
  }
  return false;
}

template <class F>
double drift([[maybe_unused]] const F& f) {
  if constexpr (requires { f.drift(); }) {
    return f.drift();
  }
  return 0;
}

template <class F, class Rng>
void draw_weights(const F& f, const double* residuals, double sigma2, std::span<double> weights, Rng& rng) {
  if constexpr (requires { f.draw_weights(residuals, sigma2, weights, rng); }) {
    f.draw_weights(residuals, sigma2, weights, rng);
  } else {
    for (double& weight : weights) {
      const double k = *residuals * *residuals / sigma2;
      weight = require_non_negative("the weight that the error distribution drew", f.draw_weight(k, weight, rng));
      ++residuals;
    }
  }
}

template <class F>
bool has_density([[maybe_unused]] const F& f) {
  if constexpr (requires { f.has_density(); }) {
    return f.has_density();
  }
  return requires { f.log_density(1.0); };
}

template <class F>
double log_density([[maybe_unused]] const F& f, [[maybe_unused]] double error) {
  if constexpr (requires { f.log_density(error); }) {
    return f.log_density(error);
  } else {
    refuse("this needs the family's log_density(error), and it has none");
  }
}

/// The sum of log_density(r / sigma).
template <class F>
double sum_log_density(const F& f, std::span<const double> residuals, double sigma) {
  if constexpr (requires { f.sum_log_density(residuals, sigma); }) {
    return f.sum_log_density(residuals, sigma);
  } else {
    double total = 0;
    for (const double r : residuals) {
      total += log_density(f, r / sigma);
    }
    return total;
  }
}

template <class F>
std::optional<FamilyShape> estimated_shape([[maybe_unused]] const F& f) {
  if constexpr (requires { f.estimated_shape(); }) {
    return f.estimated_shape();
  }
  return {};
}

/// For a family that has an estimated shape.
template <class F>
F with_shape(const F& f, [[maybe_unused]] double shape) {
  if constexpr (requires { f.estimated_shape(); }) {
    return f.with_shape(shape);
  } else {
    return f;
  }
}

template <class F>
double transform([[maybe_unused]] const F& f, double y) {
  if constexpr (requires { f.transform(y); }) {
    return f.transform(y);
  }
  return y;
}

template <class F>
double untransform([[maybe_unused]] const F& f, double value) {
  if constexpr (requires { f.transform(value); }) {
    return f.untransform(value);
  }
  return value;
}

template <class F>
double log_jacobian([[maybe_unused]] const F& f, [[maybe_unused]] double y) {
  if constexpr (requires { f.transform(y); }) {
    return f.log_jacobian(y);
  }
  return 0;
}

template <class F>
double fitted(const F& f, double eta, [[maybe_unused]] double sigma) {
  if constexpr (requires { f.fitted(eta, sigma); }) {
    return f.fitted(eta, sigma);
  } else {
    return untransform(f, eta);
  }
}

template <class F>
Assertion asserted([[maybe_unused]] const F& f) {
  if constexpr (requires { f.asserted(); }) {
    return f.asserted();
  }
  return Assertion::none;
}

template <class F>
double draw_error(const F& f, Engine& rng) {
  const double normal = standard_normal(rng);  // first, so that stored runs keep their predictions
  const double weight = f.draw_mixing(rng);
  return normal / std::sqrt(weight) + (drift(f) == 0 ? 0 : drift(f) / weight);
}

/// The median size of an error, in sigmas.
template <class F>
double typical_error(const F& f) {
  Engine rng(0);
  std::vector<double> sizes(501);
  std::ranges::generate(sizes, [&] { return std::abs(draw_error(f, rng)); });
  return median_of(std::move(sizes));
}

/// The default prior of sigma is centred on the residuals' size over this. Centred too low it does no harm.
template <class F>
double error_unit(const F& f) {
  return std::max(1.0, typical_error(f));
}

}  // namespace hybridscan::detail::family
