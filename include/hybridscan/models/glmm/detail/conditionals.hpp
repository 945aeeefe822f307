#pragma once

// The full conditionals, first as steps on a solver::Working that has been read from the parameters, and then as the
// latent sampler and the two blocks of a scan.

#include <cmath>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <hybridscan/models/families/detail/nu_step.hpp>
#include <hybridscan/models/glmm/detail/problem.hpp>
#include <hybridscan/random/beta.hpp>
#include <hybridscan/random/detail/tilted_root_gamma.hpp>
#include <hybridscan/random/truncated_normal.hpp>

namespace hybridscan::detail::glmm {

inline std::span<double> span_of(Eigen::VectorXd& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

/// Of the shrunk coefficients that are not on a spike: their number, and the sum of beta^2 / v.
struct ShrunkSums {
  ShrunkSums(const solver::Working& working, const GlmmLatent& latent) {
    for (Index j = 0; j < latent.log_locals.size(); ++j) {
      if (latent.log_locals[j] > -infinity) {
        ++count;
        squares += std::exp(working.log_squares[j] - latent.log_locals[j]);
      }
    }
  }

  double count = 0;
  double squares = 0;
};

template <class Problem>
void draw_weights(const Problem& problem, const GlmmParams& params, const solver::Working& working, GlmmLatent& latent,
                  Engine& rng) {
  if (!problem.has_unit_weights) {
    problem.family_at(params.shape)
        .draw_weights(working.residual.data(), params.sigma * params.sigma, span_of(latent.weights), rng);
  }
  latent.tilts.resize(problem.skew == 0 ? 0 : problem.rows());
  for (Index row = 0; row < latent.tilts.size(); ++row) {
    latent.tilts[row] = draw_positive_normal(problem.skew * working.residual[row], params.sigma, rng);
  }
}

/// The censored rows' true responses, given their weights. The working's residual follows them.
template <class Problem>
void draw_excesses(const Problem& problem, const GlmmParams& params, solver::Working& working, GlmmLatent& latent,
                   Engine& rng) {
  if (Problem::has_forgotten(latent)) {
    latent.excesses.setZero();
  }
  std::vector<double> sizes;
  std::vector<double> sds;
  const auto side_of = [&](Index row) { return static_cast<double>(problem.censoring[static_cast<std::size_t>(row)]); };
  for (Index row = 0; row < latent.excesses.size(); ++row) {
    if (side_of(row) != 0) {
      working.residual[row] -= problem.root_weight(row) * latent.excesses[row];
      sizes.push_back(side_of(row) * (problem.error_mean(params, latent, row) - working.residual[row]));
      sds.push_back(1 / std::sqrt(problem.error_precision(params, latent, row)));
    }
  }
  if (sizes.empty()) {
    return;
  }
  fill_truncated_normal(sizes, sizes, sds, 0, infinity, rng);
  auto size = sizes.begin();
  for (Index row = 0; row < latent.excesses.size(); ++row) {
    if (side_of(row) != 0) {
      working.residual[row] += side_of(row) * *size;
      latent.excesses[row] = side_of(row) * *size++ / problem.root_weight(row);
    }
  }
}

template <class Problem>
void draw_locals(const Problem& problem, const GlmmParams& params, const solver::Working& working, GlmmLatent& latent,
                 Eigen::VectorXd& log_k, Engine& rng) {
  if (problem.shrunk() > 0) {
    log_k.resize(problem.shrunk());
    set_each(log_k,
             [&, common = problem.log_common_variance(params)](Index j) { return working.log_squares[j] - common; });
    prior::draw_log_locals(problem.shrinkage, log_k.data(), span_of(latent.log_locals), rng);
  }
}

/// The prior of sigma^2, joined by the shrunk coefficients if their variance is a multiple of it, is IG(shape, scale).
template <class Problem>
std::pair<double, double> sigma2_prior(const Problem& problem, const GlmmParams& params, const ShrunkSums& sums) {
  const double share = problem.scales_with_sigma ? 0.5 : 0;
  return {problem.prior.sigma2_shape + share * sums.count,
          problem.prior.sigma2_scale + share * sums.squares / params.global_variance};
}

/// 1 / sigma, given the weights and an IG(shape, scale) prior of sigma^2.
template <class Problem>
double draw_inverse_sigma(const Problem& problem, const solver::Working& working, const GlmmLatent& latent,
                          double shape, double scale, Engine& rng) {
  const double* r = working.residual.data();
  double squares = HYBRIDSCAN_DISPATCH(weighted_dot)(latent.weights.data(), r, r, problem.rows());
  for (Index row = 0; row < latent.tilts.size(); ++row) {
    squares += std::pow(latent.tilts[row] - problem.skew * r[row], 2);
  }
  const auto count = static_cast<double>(problem.rows() + latent.tilts.size());
  const double tilt = problem.drift == 0 ? 0 : problem.drift * total_of(working.residual.head(problem.rows()));
  return draw_tilted_root_gamma(count + 2 * shape, scale + squares / 2, tilt, rng);
}

template <class Problem>
void draw_sigma(const Problem& problem, GlmmParams& params, const solver::Working& working, const GlmmLatent& latent,
                Engine& rng) {
  const auto [shape, scale] = sigma2_prior(problem, params, {working, latent});
  params.sigma = 1 / draw_inverse_sigma(problem, working, latent, shape, scale, rng);
}

/// Given a term's effects, as they lie in theta.
inline void draw_covariance(const TermPlace& term, const double* values, Eigen::MatrixXd& covariance, Engine& rng) {
  Eigen::MatrixXd scatter;
  sum_outer_products(values, term.width, term.count, term.width, 1, scatter);
  Eigen::MatrixXd precision;
  term.prior.invert(covariance, precision);
  covariance = term.prior.draw(precision, std::move(scatter), static_cast<double>(term.count), rng);
}

template <class Problem>
void draw_covariances(const Problem& problem, GlmmParams& params, const solver::Working& working, Engine& rng) {
  for (std::size_t i = 0; i < params.covariances.size(); ++i) {
    const auto& term = problem.coordinates.terms[i];
    draw_covariance(term, working.theta.data() + term.first, params.covariances[i], rng);
  }
}

/// Of one of the design's sparse terms, given these effects. The working's precision follows it.
template <class Problem>
void redraw_covariance(const Problem& problem, std::size_t sparse, const double* effects, GlmmParams& params,
                       solver::Working& working, Engine& rng) {
  for (std::size_t i = 0; i < params.covariances.size(); ++i) {
    if (const auto& term = problem.coordinates.terms[i]; term.sparse == static_cast<Index>(sparse)) {
      draw_covariance(term, effects, params.covariances[i], rng);
      term.prior.invert(params.covariances[i], working.precisions[sparse]);
    }
  }
}

/// The inclusion rate, and a slice step on G given the coefficients and their local variances.
template <class Problem>
void update_shrinkage(const Problem& problem, GlmmParams& params, const ShrunkSums& sums, Engine& rng) {
  if (const auto& beta = problem.inclusion) {
    params.inclusion_rate =
        draw_beta(beta->a + sums.count, beta->b + (static_cast<double>(problem.shrunk()) - sums.count), rng);
  }
  if (problem.estimates_global()) {
    const double squares = sums.squares / (problem.scales_with_sigma ? params.sigma * params.sigma : 1);
    const auto log_density = [&](double log_g) {
      return problem.global.log_density(log_g) - (sums.count * log_g + squares * std::exp(-log_g)) / 2;
    };
    params.global_variance = std::exp(slice_step(log_density, std::log(params.global_variance), 2.0, rng));
  }
}

/// The prior's own draw of G given every product G v, if it has one.
template <class Problem>
void redraw_global(const Problem& problem, GlmmParams& params, GlmmLatent& latent, Engine& rng) {
  if (problem.estimates_global()) {
    const double before = params.global_variance;
    params.global_variance = prior::draw_global(problem.shrinkage, span_of(latent.log_locals), before, rng);
    add_to_each(latent.log_locals, std::log(before / params.global_variance));
  }
}

/// A slice step on the family's own parameter with the weights integrated out, so they must be drawn next.
template <class Problem>
void update_shape(const Problem& problem, GlmmParams& params, const solver::Working& working, Engine& rng) {
  if (const auto& shape = problem.shape) {
    const auto log_density = [&](double log_shape) {
      const double value = std::exp(log_shape);
      return shape->prior_shape * log_shape - shape->prior_rate * value +
             problem.family_at(value).sum_log_density(problem.data_residuals(working), params.sigma);
    };
    params.shape = std::exp(slice_step(log_density, std::log(params.shape), 1.0, rng));
  }
}

/// Owns the problem and the work space for one of the steps below.
template <class Problem>
struct Step {
  explicit Step(std::shared_ptr<const Problem> problem) : shared(std::move(problem)) {}

  std::shared_ptr<const Problem> shared;
  solver::Working working{};
};

/// The rows' latent data and the local variances.
template <class Problem>
class LatentDraw : Step<Problem> {
 public:
  using Step<Problem>::Step;

  void operator()(const GlmmParams& params, GlmmLatent& latent, Engine& rng) {
    const Problem& problem = *this->shared;
    problem.read(params, latent, this->working);
    if constexpr (Problem::has_scale) {
      draw_weights(problem, params, this->working, latent, rng);
      draw_excesses(problem, params, this->working, latent, rng);
    } else {
      problem.draw_working_responses(this->working, latent, rng);
    }
    draw_locals(problem, params, this->working, latent, log_k_, rng);
  }

 private:
  Eigen::VectorXd log_k_;
};

/// An exact draw of all coefficients and effects.
template <class Problem>
class CoefficientBlock : Step<Problem> {
 public:
  explicit CoefficientBlock(std::shared_ptr<const Problem> problem)
      : Step<Problem>(std::move(problem)), solver_(this->shared->design, this->shared->plan.value()) {}

  void operator()(GlmmParams& params, const GlmmLatent& latent, Engine& rng) {
    if (!Problem::has_scale && std::isnan(latent.squares)) {
      return;  // a random scan has yet to draw the latent data
    }
    this->shared->read(params, latent, this->working);
    this->shared->begin_weighted(params, latent, this->working);
    solver_.draw_whole(this->working, rng);
    this->shared->coordinates.show(this->working, params);
  }

 private:
  solver::ThetaSolver solver_;
};

/// An exact draw of sigma, and then steps on the terms' covariances and, `WithPolicies`, on the prior's parameters and
/// an estimated nu.
template <class Problem, bool WithPolicies>
class VarianceBlock : Step<Problem> {
 public:
  using Step<Problem>::Step;

  void operator()(GlmmParams& params, const GlmmLatent& latent, Engine& rng) {
    const Problem& problem = *this->shared;
    problem.read(params, latent, this->working);
    if constexpr (Problem::has_scale) {
      draw_sigma(problem, params, this->working, latent, rng);
    }
    draw_covariances(problem, params, this->working, rng);
    if constexpr (WithPolicies) {
      update_shrinkage(problem, params, {this->working, latent}, rng);
    }
    if constexpr (WithPolicies && Problem::has_scale) {
      if (problem.shape) {
        params.shape = step_nu(params.shape, {latent.weights.data(), static_cast<std::size_t>(problem.rows())}, rng);
      }
    }
  }
};

/// The policies' own parameters, after a scan. The exact draw of G comes first, because Theorem A allows other moves
/// only after the last exact draw.
template <class Problem>
class PolicyUpdate : Step<Problem> {
 public:
  using Step<Problem>::Step;

  void operator()(GlmmState& state, Engine& rng) {
    const Problem& problem = *this->shared;
    if (problem.estimates_global()) {
      problem.coordinates.read(state.params, this->working);
      redraw_global(problem, state.params, state.latent, rng);
      update_shrinkage(problem, state.params, {this->working, state.latent}, rng);
    }
    if constexpr (Problem::has_scale) {
      if (problem.shape) {
        problem.read(state.params, state.latent, this->working);
        update_shape(problem, state.params, this->working, rng);
        draw_weights(problem, state.params, this->working, state.latent, rng);
      }
    }
  }
};

}  // namespace hybridscan::detail::glmm
