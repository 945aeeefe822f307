#pragma once

#include <memory>
#include <utility>

#include <hybridscan/models/glmm/detail/conditionals.hpp>

namespace hybridscan::detail::glmm {

/// The sandwich move for normal latent variates (Liu and Wu, 1999; Hobert and Marchev, 2008). It multiplies all of them
/// by one factor, drawn with theta integrated out.
template <class Problem>
class RescaleLatents {
 public:
  explicit RescaleLatents(std::shared_ptr<const Problem> problem) : problem_(std::move(problem)) {}

  void operator()(const GlmmParams& params, GlmmLatent& latent, Engine& rng) {
    const Problem& problem = *problem_;
    auto& solver = solver_.get(problem.design, problem.plan.value());
    Eigen::VectorXd sums;
    set_products(latent.weights, latent.working_responses, sums);
    // The variates v are N(m, C), and C^-1 (g v - m) is the weighted residual of theta's mean given g v.
    const auto overlap_at = [&](double factor) {
      working_.theta.setZero(problem.design.size());
      working_.log_squares.setZero(problem.design.dense.cols() - problem.design.flat);
      working_.residual = problem.design.response;
      problem.begin_weighted(params, latent, working_);
      add_scaled(factor - 1, latent.working_responses, working_.residual.head(problem.rows()));
      solver.draw_whole(working_, rng, 0);
      return dot_of(sums, working_.residual.head(problem.rows()));
    };
    const double tilt = -overlap_at(0);
    const double within_rows = latent.squares - dot_of(sums, latent.working_responses);
    const double squares = overlap_at(1) + tilt + within_rows;
    if (!(squares > 1e-8 * latent.squares)) {
      return;  // rounding has taken its digits. No factor changes that ratio, so staying keeps the posterior.
    }
    const double factor = draw_tilted_root_gamma(problem.total_trials(), squares / 2, tilt, rng);
    latent.working_responses *= factor;
    latent.squares *= factor * factor;
  }

 private:
  std::shared_ptr<const Problem> problem_;
  Scratch<solver::ThetaSolver> solver_;
  solver::Working working_;
};

}  // namespace hybridscan::detail::glmm
