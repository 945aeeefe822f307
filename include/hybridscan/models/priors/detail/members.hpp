#pragma once

// A coefficient prior's optional members, with what stands in for each that it lacks.

#include <cmath>
#include <concepts>
#include <optional>
#include <span>

#include <hybridscan/models/priors/prior.hpp>

namespace hybridscan::detail::prior {

template <class P>
bool shrinks([[maybe_unused]] const P& p) {
  if constexpr (requires { p.shrinks(); }) {
    return p.shrinks();
  }
  return true;
}

template <class P>
bool scales_with_sigma([[maybe_unused]] const P& p) {
  if constexpr (requires { p.scales_with_sigma(); }) {
    return p.scales_with_sigma();
  }
  return true;
}

template <class P>
P settled(const P& p, [[maybe_unused]] const PriorScales& scales) {
  if constexpr (requires { p.settled(scales); }) {
    return p.settled(scales);
  } else {
    return p;
  }
}

template <class P>
GlobalVariance global([[maybe_unused]] const P& p) {
  if constexpr (requires { p.global(); }) {
    return p.global();
  }
  return {};
}

template <class P>
std::optional<InclusionPrior> inclusion([[maybe_unused]] const P& p) {
  if constexpr (requires { p.inclusion(); }) {
    return p.inclusion();
  }
  return {};
}

inline double log_of_local(double drawn) {
  return std::log(require_positive("the variance that the prior drew", drawn));
}

template <class P>
void fill_log_mixing(const P& p, std::span<double> out, Engine& rng) {
  if constexpr (requires { p.fill_log_mixing(out, rng); }) {
    p.fill_log_mixing(out, rng);
  } else {
    for (double& value : out) {
      value = log_of_local(p.draw_mixing(rng));
    }
  }
}

/// A coefficient that a spike holds at 0 stays there.
template <class P>
void draw_log_locals(const P& p, const double* log_k, std::span<double> log_locals, Engine& rng) {
  if constexpr (requires { p.draw_log_locals(log_k, log_locals, rng); }) {
    p.draw_log_locals(log_k, log_locals, rng);
  } else {
    for (double& value : log_locals) {
      value = value == -infinity ? value : log_of_local(p.draw_local(std::exp(*log_k), std::exp(value), rng));
      ++log_k;
    }
  }
}

/// G given every product G v; or `current`, if the prior has no such draw.
template <class P>
double draw_global([[maybe_unused]] const P& p, [[maybe_unused]] std::span<const double> log_locals, double current,
                   [[maybe_unused]] Engine& rng) {
  if constexpr (requires { p.draw_global(log_locals, current, rng); }) {
    return p.draw_global(log_locals, current, rng);
  }
  return current;
}

}  // namespace hybridscan::detail::prior
