#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include <hybridscan/models/engine/steps/separation.hpp>
#include <hybridscan/models/families/detail/gamma_terms.hpp>

namespace hybridscan::detail::engine {

/// A coefficient's t prior gives it two modes where the data contradict it: one at the prior's centre, and one at the
/// data's. This Metropolis step takes one such prior at random, and moves the unshrunk coefficients along the line that
/// changes its standardised value e and the other rows as little as it can. The prior's weight is integrated out. The
/// candidate for e is an equal mixture of the prior and of the normal that the other rows give.
template <class Line>
class StatedPriorJump : public Tallied {
 public:
  static constexpr bool is_discrete = std::same_as<Line, DiscreteLine>;
  static constexpr Declaration declared{
      .needs = Line::declared.needs | part::prior_variances | (is_discrete ? part::surrogate : part::none),
      .integrates_out = Line::declared.integrates_out,
      .leaves_stale = part::caches};

  explicit StatedPriorJump(const Layout& layout) {
    const Eigen::VectorXd& freedoms = layout.prior_rows.stated_freedoms();
    const Index first = layout.rows() + layout.prior_rows.first_stated(layout.design.prior_rows());
    for (Index i = 0; i < freedoms.size(); ++i) {
      if (freedoms[i] > 0) {
        rows_.push_back({first + i, freedoms[i]});
      }
    }
  }

  [[nodiscard]] bool has_rows() const { return !rows_.empty(); }

  void operator()(State& state, Engine& rng) {
    const solver::WeightedDesign& design = state.layout().design;
    const Row chosen = rows_[static_cast<std::size_t>(draw_uniform(rng) * static_cast<double>(rows_.size()))];
    Eigen::VectorXd direction = response_to_slopes(state, Eigen::VectorXd::Unit(design.all_rows(), chosen.place));
    direction /= design.dense.row(chosen.place).head(design.flat).dot(direction);
    fit_.setZero(design.all_rows());
    design.add_fit(direction, 0, design.flat, 1, fit_);
    fit_[chosen.place] = 0;
    const NormalLine others(state, fit_);
    if (!(others.curvature > 1e-12)) {
      return;
    }
    const double e = is_discrete ? state.rows().current.eta[chosen.place] : -state.working.residual[chosen.place];
    const double centre = e + others.slope / others.curvature;
    const double root = std::sqrt(others.curvature);
    const double half = chosen.freedom / 2;
    const auto log_prior = [&](double at) {
      return StatedLaw::log_t_kernel(at, chosen.freedom) + log_rising_factorial(half, 0.5) - std::log(half) / 2;
    };
    const auto log_candidate = [&](double at) {
      const double normal = std::log(root) - std::pow(root * (at - centre), 2) / 2;
      return std::max(normal, log_prior(at)) + std::log1p(std::exp(-std::abs(normal - log_prior(at))));
    };
    const double variate = standard_normal(rng);
    const double to =
        draw_uniform(rng) < 0.5 ? variate / std::sqrt(draw_gamma(half, half, rng)) : centre + variate / root;
    fit_[chosen.place] = 1;
    const double gain =
        is_discrete ? DiscreteLine(state, fit_).gain(to - e) : others.gain(to - e) + log_prior(to) - log_prior(e);
    if (accept(gain + log_candidate(e) - log_candidate(to), rng)) {
      state.working.theta.head(design.flat) += (to - e) * direction;
    }
  }

 private:
  struct Row {
    Index place;
    double freedom;
  };

  std::vector<Row> rows_;
  Eigen::VectorXd fit_;
};

}  // namespace hybridscan::detail::engine
