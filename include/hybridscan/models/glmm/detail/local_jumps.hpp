#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include <hybridscan/models/gaussian/variance_jumps.hpp>
#include <hybridscan/models/glmm/detail/conditionals.hpp>

namespace hybridscan::detail::glmm {

/// Offers local variances from their prior to each shrunk column alone, and then to some of the entangled sets.
class LocalJumps {
 public:
  /// `jump(columns, log_variances)` says whether they were taken.
  template <class Problem, class Jump>
  void operator()(const Problem& problem, GlmmState& state, Engine& rng, Jump jump) {
    const Index p = problem.shrunk();
    if (p == 0) {
      return;
    }
    const auto sets = static_cast<double>(problem.entangled.size());
    // Where the rate is high, single columns leave the spike readily, and a set seldom lies on it, where it costs
    // nothing. These steps hold the rate fixed.
    const double need = problem.inclusion ? std::pow(1 - state.params.inclusion_rate, 2) : 1;
    const Index tries =
        std::min(4 * std::ssize(problem.entangled), 8 + static_cast<Index>(need * static_cast<double>(p) / 8));
    candidates_.resize(p + tries * static_cast<Index>(solver::largest_jump));
    prior::fill_log_mixing(problem.shrinkage, span_of(candidates_), rng);
    for (Index j = 0; j < candidates_.size() && problem.inclusion; ++j) {
      candidates_[j] = draw_uniform(rng) < state.params.inclusion_rate ? candidates_[j] : -infinity;
    }
    log_variances_ = candidates_;
    add_to_each(log_variances_, problem.log_common_variance(state.params));

    Index used = 0;
    const auto offer = [&](std::span<const Index> columns) {
      const bool accepted = jump(columns, &log_variances_[used]);
      for (const Index column : columns) {
        double& log_local = state.latent.log_locals[column - problem.design.flat];
        log_local = accepted ? candidates_[used] : log_local;
        ++used;
      }
    };
    for (Index column = problem.design.flat; column < problem.design.flat + p; ++column) {
      offer({&column, 1});
    }
    for (Index attempt = 0; attempt < tries; ++attempt) {
      offer(problem.entangled[static_cast<std::size_t>(draw_uniform(rng) * sets)]);
    }
  }

 private:
  Eigen::VectorXd candidates_;
  Eigen::VectorXd log_variances_;
};

}  // namespace hybridscan::detail::glmm
