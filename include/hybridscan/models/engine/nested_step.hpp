#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/models/effects/detail/covariance_coordinates.hpp>
#include <hybridscan/models/engine/block_point.hpp>
#include <hybridscan/models/engine/fitted_candidate.hpp>

namespace hybridscan::detail::metropolis {

/// A Metropolis step on all the sparse terms' covariances, in which the whole of theta keeps its place in the
/// surrogate's normal. Nested terms can so hand variance to each other.
class NestedStep {
  using Vector = Eigen::VectorXd;
  using Coordinates = CovarianceCoordinates;

 public:
  /// The next sparse term's place among all covariances, and its prior, which must outlive this.
  void add_term(std::size_t place, const CovariancePrior& prior) { terms_.emplace_back(place, &prior); }

  /// `system` is the whole block as factored for these covariances, with these `scales`. The walker needs the
  /// surrogate's weights and residual. It loses that residual, and keeps its slopes.
  void operator()(Walker& at, solver::ThetaSolver& solver, SchurSystem& system, const Vector& scales,
                  std::vector<Eigen::MatrixXd>& covariances, bool adapts, Engine& rng) {
    const auto& plan = solver.plan().blocks[solver.plan().whole];
    read(covariances);
    double log_ratio = candidate_.draw(current_, proposed_, rng) - log_prior(at, current_);
    Vector& slopes = at.working.residual;
    multiply_each(slopes, at.working.weights);
    point_.scales = scales;
    point_.begin(at, plan);
    point_.find_force(at, plan, system, slopes);
    shift_ = point_.force;
    multiply_each(shift_, -1);
    log_ratio += point_.penalty(at, plan) + system.half_log_determinant();

    log_ratio += log_prior(at, proposed_);
    const auto swap_precisions = [&] {
      for (std::size_t i = 0; i < found_.size(); ++i) {
        at.working.precisions[i].swap(found_[i].precision);
      }
    };
    swap_precisions();
    if (std::isfinite(log_ratio) && solver.try_factoring(solver.plan().whole, at.working)) {
      point_.find_force(at, plan, system, slopes);
      add_scaled(1, point_.force, shift_);
      point_.move(at, plan, system, shift_);
      log_ratio += at.gain() - point_.penalty(at, plan) - system.half_log_determinant();
    } else {
      log_ratio = -infinity;
    }
    if (accepts(log_ratio, rng)) {
      point_.accept(at, plan);
      current_ = proposed_;
      for (std::size_t i = 0; i < terms_.size(); ++i) {
        covariances[terms_[i].first] = found_[i].covariance;
      }
    } else {
      swap_precisions();
    }
    if (adapts) {
      candidate_.observe(current_, log_ratio);
    }
  }

  void refit() { candidate_.refit(); }
  void save(Writer& out) const { out(candidate_); }
  void load(Reader& in) { in(candidate_); }

 private:
  void read(const std::vector<Eigen::MatrixXd>& covariances) {
    current_.resize(0);
    for (const auto& term : terms_) {
      const Vector own = Coordinates::of(covariances[term.first]);
      current_ = with_size(current_, current_.size() + own.size());
      copy_into(own, current_.tail(own.size()));
    }
    if (candidate_.centre().size() == 0) {
      candidate_ = {current_, Vector::Constant(current_.size(), 0.3)};
    }
  }

  /// Of these coordinates, with the effects' normalising constants. Sets found_, as far as they are covariances.
  double log_prior(const Walker& at, const Vector& values) {
    found_.clear();
    double total = 0;
    Index first = 0;
    for (const solver::SparseTerm& term : at.design->terms) {
      const Index count = term.width() * (term.width() + 1) / 2;
      auto point = Coordinates::at(values.segment(first, count), *terms_[found_.size()].second);
      if (!point) {
        return not_a_number;
      }
      total += point->log_density - static_cast<double>(term.levels) * point->log_volume;
      found_.push_back(std::move(*point));
      first += count;
    }
    return total;
  }

  std::vector<std::pair<std::size_t, const CovariancePrior*>> terms_;
  FittedCandidate candidate_;
  BlockPoint point_;
  std::vector<Coordinates> found_;
  Vector current_;
  Vector proposed_;
  Vector shift_;
};

}  // namespace hybridscan::detail::metropolis
