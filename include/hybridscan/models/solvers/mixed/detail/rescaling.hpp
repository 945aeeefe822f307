#pragma once

// Moves on the whole state that multiply a group of coefficients by g together with its prior scale. A variance given
// thousands of coefficients barely moves; along these rays only the likelihood holds it. Each samples log(g).

#include <cmath>
#include <utility>

#include <hybridscan/models/solvers/mixed/detail/conditionals.hpp>
#include <hybridscan/random/slice.hpp>

namespace hybridscan::detail::mixed {

inline void multiply_coefficients(Params& params, FitSums& sums, const Ray& ray, double log_g) {
  const double g = std::exp(log_g);
  sums.rescale(ray, g);
  multiply_each(params.theta.head(params.log_squares.size()), g);
  add_to_each(params.log_squares, 2 * log_g);
}

/// log(g) for a move that divides `precision` by g^2 and leaves lambda0 alone.
template <class Rng>
double draw_log_stretch(const Ray& ray, double lambda0, double precision, const PrecisionPrior& prior, Rng& rng) {
  const auto log_density = [&](double log_g) {
    const double g = std::exp(log_g);
    return prior.log_density_after(precision / (g * g), -2 * log_g) - lambda0 * ray.squares_at(g) / 2;
  };
  return slice_step(log_density, 0, 0.5, rng);
}

/// Multiplies the shrunk coefficients and the noise's sd by one factor, holding tau fixed.
template <class Rng>
void rescale_noise(const Problem& problem, Params& params, FitSums& sums, Rng& rng) {
  const Ray ray = sums.along(params.theta, {0, problem.design.shrunk});
  const double shape = static_cast<double>(problem.design.rows) / 2 + problem.prior.noise.shape;
  const double rest = problem.prior.noise.rate + squares_of(params.unshrunk_residual) / 2;
  const auto log_density = [&](double log_g) {
    const double g = std::exp(log_g);
    return -2 * shape * log_g - params.lambda0 / (g * g) * (rest + ray.squares_at(g) / 2);
  };
  const double log_g = slice_step(log_density, 0, 1.5 / std::sqrt(shape), rng);
  multiply_coefficients(params, sums, ray, log_g);
  params.lambda0 *= std::exp(-2 * log_g);
}

/// Multiplies a factor's effects and their sd by one factor, holding all else fixed.
template <class Rng>
void rescale_factor(const Problem& problem, Index i, Params& params, FitSums& sums, Rng& rng) {
  const Range range = problem.factor(i);
  const Ray ray = sums.along(params.theta, range);
  const double g = std::exp(draw_log_stretch(ray, params.lambda0, params.lambdas[i], problem.factor_prior(i), rng));
  sums.rescale(ray, g);
  multiply_each(params.theta.segment(range.first, range.count), g);
  params.lambdas[i] /= g * g;
}

/// Redraws the effects along directions that only their prior sees. One level at a time, that would take about as many
/// sweeps as a level has rows, and hold back the intercept.
template <class Rng>
void shift_effects(const Problem& problem, Params& params, Rng& rng) {
  for (const auto& [i, direction] : problem.shifts) {
    auto effects = params.theta.segment(problem.factor(i).first, problem.factor(i).count);
    add_scaled(standard_normal(rng) / std::sqrt(params.lambdas[i]) - dot_of(effects, direction), direction, effects);
  }
}

/// Draws d, holding beta and the products d tau fixed.
template <class Rng>
double draw_rate_given_coefficients(const Problem& problem, const Params& params, const Latent& log_tau, Rng& rng) {
  const MixedPrior::Gamma& prior = problem.prior.shrinkage_rate_prior;
  return draw_gamma(prior.shape + static_cast<double>(problem.design.shrunk) / 2,
                    prior.rate + params.lambda0 * prior_squares(params, log_tau) / (2 * params.rate), rng);
}

/// Interweaves four updates of an estimated d, each of which holds something else fixed.
template <class Rng>
void update_rate(const Problem& problem, ChainState& state, FitSums& sums, Rng& rng) {
  auto& params = state.params;
  const MixedPrior::Gamma& prior = problem.prior.shrinkage_rate_prior;
  const auto p = static_cast<double>(problem.design.shrunk);
  const auto set_rate_and_tau = [&](double rate) {
    add_to_each(state.latent, std::log(params.rate / rate));
    params.rate = rate;
  };

  // Draws d given tau.
  params.rate = draw_gamma(prior.shape + p * problem.prior.shrinkage_shape, prior.rate + tau_sum(state.latent), rng);
  set_rate_and_tau(draw_rate_given_coefficients(problem, params, state.latent, rng));

  // Draws d together with lambda0, holding the products d tau, beta, and beta's prior variances tau / lambda0 fixed.
  const MixedPrior::Gamma& noise = problem.prior.noise;
  const double misfit = 2 * noise.rate + sums.squares() + squares_of(params.unshrunk_residual);
  const double zeta = static_cast<double>(problem.design.rows) / 2 + noise.shape - prior.shape;
  const double gain = draw_gig(zeta, params.lambda0 * misfit, 2 * prior.rate * params.rate, rng);
  params.lambda0 *= gain;
  set_rate_and_tau(params.rate / gain);

  // Draws d together with beta, holding the products d tau and the ratios beta / sqrt(tau) fixed.
  const Ray ray = sums.along(params.theta, {0, problem.design.shrunk});
  const double log_g = draw_log_stretch(ray, params.lambda0, params.rate, {prior.shape, prior.rate}, rng);
  multiply_coefficients(params, sums, ray, log_g);
  set_rate_and_tau(params.rate * std::exp(-2 * log_g));
}

/// The kernel that follows the paper's scans when d is estimated.
class RateUpdate {
 public:
  explicit RateUpdate(SharedProblem problem) : problem_(std::move(problem)), sums_(*problem_) {}

  template <class Rng>
  void operator()(ChainState& state, Rng& rng) {
    if (problem_->estimates_rate()) {
      sums_.reset(state.params.theta);
      update_rate(*problem_, state, sums_, rng);
    }
  }

 private:
  SharedProblem problem_;
  FitSums sums_;
};

}  // namespace hybridscan::detail::mixed
