#pragma once

#include <cmath>
#include <cstddef>
#include <tuple>
#include <utility>

#include <hybridscan/models/engine/fitted_candidate.hpp>
#include <hybridscan/models/families/detail/log_kernels.hpp>
#include <hybridscan/models/glmm/detail/conditionals.hpp>

namespace hybridscan::detail::glmm {

/// A Metropolis step on the unshrunk coefficients and log sigma, given the rows' weights. The censored rows' true
/// responses are integrated out, so they must be drawn next. Where they are many they would hold both in place.
template <class Problem>
class CensoredStep {
  using Matrix = Eigen::MatrixXd;
  using Vector = Eigen::VectorX<typename Matrix::Scalar>;

 public:
  explicit CensoredStep(const Problem& problem) {
    constexpr Index most_columns = 60;
    const Index flat = problem.design.flat;
    if (problem.censoring.empty() || problem.skew != 0 || flat > most_columns) {
      return;
    }
    const double sigma = std::sqrt(problem.scales.noise_variance);
    Vector centre(flat + 1);
    Vector sds(flat + 1);
    for (Index j = 0; j < flat; ++j) {
      const auto column = problem.design.dense.col(j);
      const double prior_precision = squares_of(column.tail(column.size() - problem.rows()));
      centre[j] = problem.pilot[j];
      sds[j] = 2 / std::sqrt(squares_of(column.head(problem.rows())) / (sigma * sigma) + prior_precision);
    }
    centre[flat] = std::log(sigma);
    sds[flat] = 2 / std::sqrt(static_cast<double>(problem.rows()));
    candidate_ = {centre, sds};
  }

  /// Leaves the excesses at 0, and the working's residual to match.
  void operator()(const Problem& problem, GlmmState& state, solver::Working& working, Engine& rng) {
    if (candidate_.centre().size() == 0) {
      return;
    }
    if (refits_.is_due()) {
      candidate_.refit();
    }
    auto& [params, latent] = state;
    const Index flat = problem.design.flat;
    latent.excesses.setZero();
    problem.find_residual(latent, working);
    current_.resize(flat + 1);
    copy_into(working.theta.head(flat), current_.head(flat));
    current_[flat] = std::log(params.sigma);
    double log_ratio =
        candidate_.draw(current_, proposed_, rng) - log_density(problem, state, working, working.residual);
    residual_ = working.residual;
    problem.design.add_fit(vector_of(flat, [&](Index j) { return current_[j] - proposed_[j]; }), 0, flat, 1,
                           residual_.data());
    const double sigma = std::exchange(params.sigma, std::exp(proposed_[flat]));
    log_ratio += log_density(problem, state, working, residual_);
    // From far out, a candidate could gain by explaining everything as noise. The limit is symmetric, and so exact.
    log_ratio = std::abs(proposed_[flat] - current_[flat]) < 3 ? log_ratio : -infinity;
    if (metropolis::accepts(log_ratio, rng)) {
      copy_into(proposed_.head(flat), working.theta.head(flat));
      working.residual.swap(residual_);
      current_ = proposed_;
    } else {
      params.sigma = sigma;
    }
    if (refits_.adapts()) {
      candidate_.observe(current_, log_ratio);
    }
  }

  void end_warmup() {
    if (refits_.end()) {
      candidate_.refit();
    }
  }

  void save(Writer& out) const { out(refits_, candidate_); }
  void load(Reader& in) { in(refits_, candidate_); }

 private:
  double log_density(const Problem& problem, const GlmmState& state, const solver::Working& working,
                     const Vector& residual) {
    const auto& [params, latent] = state;
    const auto prior = sigma2_prior(problem, params, {working, latent});
    double squares = squares_of(residual.tail(residual.size() - problem.rows()));
    Index censored = 0;
    depths_.resize(problem.rows());
    for (Index row = 0; row < problem.rows(); ++row) {
      const double error =
          (residual[row] - problem.error_mean(params, latent, row)) * std::sqrt(latent.weights[row]) / params.sigma;
      const auto side = static_cast<double>(problem.censoring[static_cast<std::size_t>(row)]);
      depths_[censored] = -side * error;
      censored += side != 0 ? 1 : 0;
      squares += side != 0 ? 0 : error * error;
    }
    ones_.setOnes(censored);
    HYBRIDSCAN_DISPATCH(probit_kernels)(ones_.data(), ones_.data(), depths_.data(), censored, depths_.data(), nullptr);
    return total_of(depths_.head(censored)) - squares / 2 - prior.second / (params.sigma * params.sigma) -
           (static_cast<double>(problem.rows() - censored) + 2 * prior.first) * std::log(params.sigma);
  }

  metropolis::FittedCandidate candidate_;
  metropolis::Refits refits_;
  Vector current_;
  Vector proposed_;
  Vector residual_;
  Vector depths_;
  Vector ones_;
};

}  // namespace hybridscan::detail::glmm
