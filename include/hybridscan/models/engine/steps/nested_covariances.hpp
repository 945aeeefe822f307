#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include <hybridscan/models/effects/detail/covariance_coordinates.hpp>
#include <hybridscan/models/engine/steps/block_candidate.hpp>

namespace hybridscan::detail::engine {

/// In a discrete family: a Metropolis step on all the sparse terms' covariances, so that nested terms can hand variance
/// to each other. With theta ~ N(m, (R'R)^-1) in the surrogate, R (theta - m) stays as it is. The covariances come from
/// a fitted t, and the ratio has the posterior, that candidate, and the Jacobian |R| / |R new|.
class NestedCovarianceStep : public Fitted {
 public:
  static constexpr Declaration declared{
      .needs = part::surrogate | part::row_values | part::prior_variances,
      .integrates_out = part::weights,
      .leaves_stale = part::fit_but(part::row_values | part::row_slopes) | part::prior_variances};

  explicit NestedCovarianceStep(const Layout& layout) : terms_(layout.design.terms.size()) {
    Index size = 0;
    for (const solver::SparseTerm& term : layout.design.terms) {
      size += CovarianceCoordinates::count_for(term.width());
    }
    current_.resize(size);
  }

  void operator()(State& state, Engine& rng) {
    read(state);
    candidate.next_iteration();
    double log_ratio = candidate.draw(current_, proposed_, rng) - log_prior(state.layout(), current_);

    // The whitened gradient of the surrogate's log density is -R (theta - m).
    SchurSystem& system = theta_.factor(state);
    slopes_ = state.working.weights.cwiseProduct(state.working.residual);
    theta_.start_at(state);
    theta_.find_gradient(state, system, slopes_);
    shift_ = -theta_.gradient;
    log_ratio += theta_.penalty(state) + system.half_log_determinant();

    log_ratio += log_prior(state.layout(), proposed_);
    for (std::size_t i = 0; i < terms_.size() && std::isfinite(log_ratio); ++i) {
      state.working.precisions[i] = terms_[i].precision;
    }
    if (std::isfinite(log_ratio) && state.solver.try_factoring(solver::ThetaPlan::whole, state.working)) {
      theta_.find_gradient(state, system, slopes_);
      shift_ += theta_.gradient;
      log_ratio += theta_.move(state, system, shift_);
      log_ratio -= theta_.penalty(state) + system.half_log_determinant();
    } else {
      log_ratio = -infinity;
    }
    if (accept(log_ratio, rng)) {
      theta_.accept(state);
      current_ = proposed_;
      for (std::size_t i = 0; i < terms_.size(); ++i) {
        state.covariances[state.layout().term_of_sparse(i)] = terms_[i].covariance;
      }
    }
    candidate.observe(current_, log_ratio);
  }

 private:
  void read(const State& state) {
    Index first = 0;
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const Eigen::MatrixXd& covariance = state.covariances[state.layout().term_of_sparse(i)];
      const Index count = CovarianceCoordinates::count_for(covariance.rows());
      CovarianceCoordinates::write(covariance, current_.segment(first, count));
      first += count;
    }
    candidate.start_at(current_, 0.3);
  }

  /// Of these coordinates, with the effects' normalising constants; NaN if one is singular. It moves terms_ there.
  double log_prior(const Layout& layout, const Eigen::VectorXd& values) {
    double total = 0;
    Index first = 0;
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const TermPlace& term = layout.coordinates.terms[layout.term_of_sparse(i)];
      const Index count = CovarianceCoordinates::count_for(term.width);
      if (!terms_[i].move_to(values.segment(first, count), term.prior)) {
        return not_a_number;
      }
      total += terms_[i].log_density - static_cast<double>(term.count) * terms_[i].half_log_determinant;
      first += count;
    }
    return total;
  }

  BlockCandidate theta_{solver::ThetaPlan::whole};
  std::vector<CovarianceCoordinates> terms_;
  Eigen::VectorXd current_;
  Eigen::VectorXd proposed_;
  Eigen::VectorXd slopes_;
  Eigen::VectorXd shift_;
};

}  // namespace hybridscan::detail::engine
