#pragma once

// Steps that carry the flat columns' coefficients along a direction that the surrogate gives.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <hybridscan/models/engine/fitted_candidate.hpp>
#include <hybridscan/models/engine/surrogate.hpp>
#include <hybridscan/models/engine/walker.hpp>
#include <hybridscan/models/gaussian/theta_solver.hpp>
#include <hybridscan/random/discrete.hpp>
#include <hybridscan/random/slice.hpp>

namespace hybridscan::detail::metropolis {

/// How far the surrogate's mean of those coefficients moves when the rows' slopes change by `pull`.
inline Eigen::VectorXd flat_response(const Walker& at, solver::ThetaSolver& solver, const Eigen::VectorXd& pull) {
  Eigen::VectorXd scales;
  Eigen::VectorXd direction(at.design->flat);
  for (Index j = 0; j < direction.size(); ++j) {
    direction[j] = HYBRIDSCAN_DISPATCH(dot)(at.design->column(j), pull.data(), pull.size());
  }
  auto& system = solver.factored(solver.plan().flat_only, at.working, scales);
  system.whiten(scales, direction);
  system.colour(scales, direction);
  return direction;
}

/// A slice step that moves one of the separated rows, and the others as little as it can. Such a row has a wall on one
/// side and only the prior on the other, which suits no normal candidate. The walker loses its slopes.
inline void slide(Walker& at, solver::ThetaSolver& solver, const Surrogate& surrogate,
                  const std::vector<Index>& separated, Engine& rng) {
  std::vector<double> variances;
  variances.reserve(separated.size());
  for (const Index row : separated) {
    variances.push_back(std::pow(surrogate.spread(row), 2));
  }
  const Index row = separated[static_cast<std::size_t>(draw_categorical(variances, rng))];
  Eigen::VectorXd fit = Eigen::VectorXd::Zero(at.design->all_rows());
  fit[row] = 1;
  const Eigen::VectorXd direction = flat_response(at, solver, fit);
  fit[row] = 0;
  at.design->add_fit(direction, 0, direction.size(), 1, fit.data());
  const TrueLine line{&at, &fit};
  const double width = 3 * std::max(1.0, surrogate.spread(row)) / fit[row];
  const double multiple = slice_step([&](double along) { return line.at(along); }, 0.0, width, rng);
  add_scaled(multiple, direction, at.working.theta.head(direction.size()));
  line.take(multiple);
}

/// Metropolis steps on the family's own parameters, a few at a time. Cuts spread as the coefficients grow, so those
/// follow them.
class FamilySteps {
  using Vector = Eigen::VectorXd;

 public:
  FamilySteps(const Vector& own, const Vector& sds) : size_(own.size()) {
    for (Index first = 0; first < size_; first += batch) {
      const Index count = std::min(batch, size_ - first);
      candidates_.emplace_back(own.segment(first, count), sds.segment(first, count));
    }
  }

  [[nodiscard]] Vector usual() const {
    Vector own(size_);
    double* out = own.data();
    for (const auto& candidate : candidates_) {
      out = std::copy_n(candidate.centre().data(), candidate.centre().size(), out);
    }
    return own;
  }

  /// Rows that were fresh stay so.
  void operator()(Walker& at, bool adapts, Engine& rng) {
    for (std::size_t i = 0; i < candidates_.size(); ++i) {
      step(at, candidates_[i], static_cast<Index>(i) * batch, adapts, rng);
    }
  }

  void refit() {
    std::for_each(candidates_.begin(), candidates_.end(), [](auto& candidate) { candidate.refit(); });
  }

  /// The walker needs the surrogate's weights and its slopes.
  void learn_to_follow(Walker& at, solver::ThetaSolver& solver) {
    const Index count = at.family.cuts.size();
    follow_.setZero(at.design->flat, count);
    for (Index k = 0; k < count; ++k) {
      if (k != at.responses->middle_cut) {
        FamilyAt moved = at.family;
        const double step = 1e-3 * std::exp(std::min(0.0, moved.own.minCoeff()));
        moved.cuts[k] += step;
        moved.family = moved.family.with_cuts({moved.cuts.data(), static_cast<std::size_t>(count)});
        at.place(at.working.theta, moved, at.next);
        at.evaluate(moved, at.next, true);
        const Vector pull = vector_of(at.now.slopes.size(),
                                      [&](Index row) { return (at.next.slopes[row] - at.now.slopes[row]) / step; });
        copy_into(flat_response(at, solver, pull), follow_.col(k));
      }
    }
  }

  void save(Writer& out) const {
    out(follow_);
    std::for_each(candidates_.begin(), candidates_.end(), std::ref(out));
  }

  void load(Reader& in) {
    in(follow_);
    std::for_each(candidates_.begin(), candidates_.end(), std::ref(in));
  }

 private:
  static constexpr Index batch = 5;

  void step(Walker& at, FittedCandidate& candidate, Index first, bool adapts, Engine& rng) {
    const Index count = candidate.centre().size();
    Vector own = at.family.own;
    double log_ratio = candidate.draw(own.segment(first, count), proposed_, rng);
    own.segment(first, count) = proposed_;
    FamilyAt moved = at.responses->at(own);
    log_ratio += moved.log_constant - at.family.log_constant;
    theta_ = at.working.theta;
    if (log_ratio > -infinity) {
      for (Index k = 0; k < follow_.cols(); ++k) {
        add_scaled(moved.cuts[k] - at.family.cuts[k], follow_.col(k), theta_.head(follow_.rows()));
      }
      at.place(theta_, moved, at.next);
      at.evaluate(moved, at.next, true);
      log_ratio += at.gain();
    }
    if (accepts(log_ratio, rng)) {
      at.working.theta = theta_;
      at.family = std::move(moved);
      at.take_next();
    }
    if (adapts) {
      candidate.observe(at.family.own.segment(first, count), log_ratio);
    }
  }

  Index size_;
  std::vector<FittedCandidate> candidates_;
  /// How far each flat coefficient moves with each cut.
  Eigen::MatrixXd follow_;
  Vector proposed_;
  Vector theta_;
};

}  // namespace hybridscan::detail::metropolis
