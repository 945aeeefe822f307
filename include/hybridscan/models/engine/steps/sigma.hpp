#pragma once

#include <cmath>

#include <hybridscan/chains/exceptions.hpp>
#include <hybridscan/models/engine/steps/variances.hpp>
#include <hybridscan/random/detail/tilted_root_gamma.hpp>

namespace hybridscan::detail::engine {

struct InverseGamma {
  double shape;
  double scale;
  /// If it is not null, the density has a stated prior of sigma as a further factor.
  const StatedLaw* stated = nullptr;

  /// The posterior after `count` normal values with this sum of squares.
  [[nodiscard]] InverseGamma after(double count, double squares) const {
    return {shape + count / 2, scale + squares / 2, stated};
  }

  /// Of log sigma, where sigma^2 has this distribution, up to a constant.
  [[nodiscard]] double log_density(double log_sigma) const {
    return -2 * shape * log_sigma - scale * std::exp(-2 * log_sigma) +
           (stated == nullptr ? 0 : stated->log_density_of_log(log_sigma));
  }
};

inline InverseGamma sigma2_prior(const Layout& layout) {
  const auto& stated = layout.definition->stated.sigma;
  return stated ? InverseGamma{0, 0, &*stated} : InverseGamma{layout.prior.sigma2_shape, layout.prior.sigma2_scale};
}

/// The prior of sigma^2, joined by the coefficients whose variance is a multiple of it.
inline InverseGamma sigma2_given_coefficients(const State& state) {
  const Layout& layout = state.layout();
  const InverseGamma prior = sigma2_prior(layout);
  if (layout.is_conjugate()) {
    return prior.after(static_cast<double>(layout.design.flat),
                       layout.panels.value().prior_squares(state.working.theta));
  }
  if (layout.scales_with_sigma) {
    const ShrunkSums sums(state);
    return prior.after(sums.count, sums.squares / state.global_variance);
  }
  return prior;
}

/// Only the prior 1 / sigma^2, or a stated one, lets the residuals vanish.
inline InverseGamma with_squares(const InverseGamma& prior, double count, double squares, const Layout& layout) {
  if (prior.scale == 0 && squares < count * layout.least_sigma * layout.least_sigma) {
    throw ImproperPosterior(
        "sigma2 has collapsed to 0: so many rows lie on one hyperplane that the posterior is improper; use a proper "
        "prior or a larger nu");
  }
  return prior.after(count, squares);
}

/// Each row has an error, and under skew errors a tilt.
inline InverseGamma with_errors(const InverseGamma& prior, const State& state) {
  const auto count = static_cast<double>(state.layout().rows() + state.latent.tilts.size());
  return with_squares(prior, count, state.error_sums.squares, state.layout());
}

/// sigma^2 is IG(a + n / 2, b + S / 2), for an IG(a, b) prior and n errors whose weighted squares sum to S. A drift
/// adds the factor exp(drift sum(r) / sigma). Under a stated prior a slice step, which is reversible, stands for the
/// draw.
inline double draw_sigma(const State& state, const InverseGamma& prior, Engine& rng) {
  const InverseGamma given = with_errors(prior, state);
  const double tilt = state.layout().drift * state.error_sums.residuals;
  if (given.stated == nullptr) {
    return 1 / draw_tilted_root_gamma(2 * given.shape, given.scale, tilt, rng);
  }
  const auto log_density = [&](double log_sigma) { return given.log_density(log_sigma) + tilt * std::exp(-log_sigma); };
  return std::exp(slice_step(log_density, std::log(state.sigma), 2 / std::sqrt(given.shape), rng));
}

/// An exact draw of sigma given all else.
struct SigmaDraw {
  static constexpr Declaration declared{.needs = part::error_sums,
                                        .leaves_stale = part::regression | part::prior_variances};

  void operator()(State& state, Engine& rng) const {
    state.sigma = draw_sigma(state, sigma2_given_coefficients(state), rng);
  }
};

/// A Metropolis step on sigma that holds sigma^2 G fixed, since many shrunk coefficients would hold sigma in place. The
/// candidate is sigma's conditional without them, so the ratio is that of the prior of log G.
class SigmaAndGlobalVariance : public Tallied {
 public:
  static constexpr Declaration declared = SigmaDraw::declared;

  void operator()(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    const double sigma = draw_sigma(state, sigma2_prior(layout), rng);
    const double before = std::log(state.global_variance);
    const double after = before + 2 * std::log(state.sigma / sigma);
    if (accept(state.log_prior_of_global(after) - state.log_prior_of_global(before), rng)) {
      state.sigma = sigma;
      state.global_variance = std::exp(after);
    }
  }
};

}  // namespace hybridscan::detail::engine
