#pragma once

// Moves of a variance together with its coefficients. They are quick where the data say little about each coefficient,
// which is where the plain draw of the variance is slow.

#include <cmath>
#include <cstddef>

#include <hybridscan/models/glmm/detail/conditionals.hpp>

namespace hybridscan::detail::glmm {

/// Column k of a term times each row's effect l.
inline void find_effect_fit(const solver::WeightedDesign& design, const TermPlace& term, Index k, Index l,
                            const Eigen::VectorXd& theta, Eigen::VectorXd& fit) {
  fit.setZero(design.all_rows());
  if (term.sparse >= 0) {
    design.terms[static_cast<std::size_t>(term.sparse)].add_fit(theta, k, l, 1, fit.data());
  } else {
    design.add_fit(theta, term.first, term.first + term.count, 1, fit.data());
  }
}

/// Multiplies effect k of every level and its sd by one factor, which it returns. `line` is the likelihood along that
/// effect's fit.
template <class Line>
double stretch_effect(const TermPlace& term, Index k, const Eigen::MatrixXd& precision, const Line& line,
                      Eigen::MatrixXd& covariance, solver::Working& working, Engine& rng) {
  const double factor = term.prior.draw_stretch(precision, k, line, rng);
  for (Index level = 0; level < term.count; ++level) {
    working.theta[term.at(level, k)] *= factor;
  }
  for (Index l = 0; l < term.width; ++l) {
    covariance(k, l) *= factor;
    covariance(l, k) *= factor;
  }
  return factor;
}

/// Likewise for the shrunk coefficients and sqrt(G), but it returns the factor less 1.
template <class Problem, class Line>
double stretch_shrunk(const Problem& problem, const Line& line, GlmmParams& params, solver::Working& working,
                      Engine& rng) {
  const double log_g = std::log(params.global_variance);
  const auto log_density = [&](double log_factor) {
    return line.at(std::expm1(log_factor)) + problem.global.log_density(log_g + 2 * log_factor);
  };
  const double log_factor = slice_step(log_density, 0.0, 1.0, rng);
  params.global_variance = std::exp(log_g + 2 * log_factor);
  multiply_each(working.theta.segment(problem.design.flat, problem.shrunk()), std::exp(log_factor));
  add_to_each(working.log_squares.head(problem.shrunk()), 2 * log_factor);
  return std::expm1(log_factor);
}

inline Parabola parabola_along(const Eigen::VectorXd& fit, const solver::Working& working) {
  return {working.dot(fit.data(), fit.data()), working.dot(fit.data(), working.residual.data())};
}

/// Needs the weights and the working residual. It leaves the working's variances behind.
template <class Problem>
class Interweaving {
 public:
  void operator()(const Problem& problem, GlmmParams& params, solver::Working& working, Engine& rng) {
    for (std::size_t i = 0; i < params.covariances.size(); ++i) {
      const auto& term = problem.coordinates.terms[i];
      for (Index k = 0; k < term.width; ++k) {
        for (Index l = 0; l < term.width; ++l) {
          move_effect(problem, term, k, l, params.covariances[i], working, rng);
        }
      }
    }
    if (problem.estimates_global()) {
      const solver::WeightedDesign& design = problem.design;
      fit_.setZero(design.all_rows());
      design.add_fit(working.theta, design.flat, design.flat + problem.shrunk(), 1, fit_.data());
      add_scaled(-stretch_shrunk(problem, parabola_along(fit_, working), params, working, rng), fit_, working.residual);
    }
  }

 private:
  /// Adds a multiple of effect l to effect k in every level. For l = k that stretches the effect.
  void move_effect(const Problem& problem, const TermPlace& term, Index k, Index l, Eigen::MatrixXd& covariance,
                   solver::Working& working, Engine& rng) {
    find_effect_fit(problem.design, term, k, l, working.theta, fit_);
    term.prior.invert(covariance, precision_);
    if (k == l) {
      add_scaled(1 - stretch_effect(term, k, precision_, parabola_along(fit_, working), covariance, working, rng), fit_,
                 working.residual);
    } else {
      const double multiple = term.prior.draw_shear(precision_, k, l, parabola_along(fit_, working), rng);
      for (Index level = 0; level < term.count; ++level) {
        working.theta[term.at(level, k)] += multiple * working.theta[term.at(level, l)];
      }
      for (Index j = 0; j < term.width; ++j) {
        covariance(k, j) += multiple * covariance(l, j);
      }
      for (Index j = 0; j < term.width; ++j) {
        covariance(j, k) += multiple * covariance(j, l);
      }
      add_scaled(-multiple, fit_, working.residual);
    }
  }

  Eigen::VectorXd fit_;
  Eigen::MatrixXd precision_;
};

/// A Metropolis step on sigma that holds sigma^2 G fixed. Many shrunk coefficients would otherwise hold sigma in place.
template <class Problem>
void trade_sigma_for_global(const Problem& problem, GlmmParams& params, const solver::Working& working,
                            const GlmmLatent& latent, Engine& rng) {
  if (problem.estimates_global() && problem.scales_with_sigma) {
    const double sigma =
        1 / draw_inverse_sigma(problem, working, latent, problem.prior.sigma2_shape, problem.prior.sigma2_scale, rng);
    const double before = std::log(params.global_variance);
    const double after = before + 2 * std::log(params.sigma / sigma);
    if (problem.global.log_density(before) - problem.global.log_density(after) < standard_exponential(rng)) {
      params.sigma = sigma;
      params.global_variance = std::exp(after);
    }
  }
}

}  // namespace hybridscan::detail::glmm
