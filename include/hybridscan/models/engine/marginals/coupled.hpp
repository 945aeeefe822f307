#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include <hybridscan/models/engine/each_predictor.hpp>
#include <hybridscan/models/engine/marginals/collapsed.hpp>

namespace hybridscan::detail::engine {

/// The whole posterior of a likelihood's predictors, where none has a shrunk coefficient or a random term. A point has
/// the family's own parameters, and then each predictor's theta. The layout must outlive it.
class CoupledMarginal {
 public:
  static constexpr const char* name = "marginal of several predictors";
  static constexpr bool in_batches = false;
  static constexpr double sweep_share = 0.1;

  static std::optional<CoupledMarginal> of(const Layout& model) {
    Index size = model.own.size();
    for (std::size_t k = 0; k < model.coupled(); ++k) {
      if (!model.predictor(k).is_plain()) {
        return {};
      }
      size += model.predictor(k).design.flat;
    }
    return size <= independence::most_parameters ? std::optional(CoupledMarginal(model)) : std::nullopt;
  }

  [[nodiscard]] bool is_cheap() const { return 10 * model_->rows() < independence::many_rows; }

  void read(ChainState& chain, Eigen::VectorXd& point) const {
    point = chain.params.rows().family.own;
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      const Eigen::VectorXd& theta = chain.params.predictor(k).working.theta;
      point.conservativeResize(point.size() + theta.size());
      point.tail(theta.size()) = theta;
    }
  }

  void mark(ChainState& chain, Eigen::VectorXd& values) const { read(chain, values); }

  void operator()(const MatrixView& points, VectorRef out) {
    for (Index k = 0; k < points.cols(); ++k) {
      out[k] = log_density(points.col(k));
    }
  }

  void show(const Eigen::VectorXd& point, bool moved, ChainState& chain, Engine& rng) const {
    if (moved) {
      chain.params.rows().family = family_at(point);
    }
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      State& state = chain.params.predictor(k);
      state.working.theta = moved ? theta_in(point, k) : state.working.theta;
      leave(state, {.integrates_out = part::weights, .leaves_stale = part::caches}, rng);
    }
  }

 private:
  explicit CoupledMarginal(const Layout& model) : model_(&model) {
    for (std::size_t k = 0; k < model.coupled(); ++k) {
      const Layout& own = model.predictor(k);
      rows_.emplace_back(own.design, own.responses.value(), own.own).move_to(own.pilot);
      firsts_.push_back(k == 0 ? model.own.size() : firsts_.back() + model.predictor(k - 1).design.flat);
    }
  }

  [[nodiscard]] FamilyAt family_at(const VectorView& point) const {
    return rows_[0].response->at(point.head(model_->own.size()));
  }

  [[nodiscard]] Eigen::VectorXd theta_in(const VectorView& point, std::size_t k) const {
    return point.segment(firsts_[k], model_->predictor(k).design.flat);
  }

  /// The mean's rows give the likelihood, their own prior, and any that they share.
  double log_density(const VectorView& point) {
    const FamilyAt family = family_at(point);
    double total = family.log_constant;
    for (std::size_t k = 1; k < rows_.size(); ++k) {
      RowLikelihood& other = rows_[k];
      other.predict(theta_in(point, k), other.family, other.candidate.eta);
      rows_[0].others.etas.col(static_cast<Index>(k)) = other.candidate.eta.head(model_->rows());
      const auto e = other.candidate.eta.tail(other.design->prior_rows());
      total += model_->shared_rows > 0 ? other.prior_rows.log_density_of_stated(e) : other.prior_rows.log_density(e);
    }
    rows_[0].prior_rows.peers =
        peers_of(*model_, 0, [&](std::size_t k) -> const Eigen::VectorXd& { return rows_[k].candidate.eta; });
    return total > -infinity ? total + rows_[0].propose(theta_in(point, 0), family, Slopes::skip) : total;
  }

  const Layout* model_;
  /// Their current rows stay at the pilot.
  std::vector<RowLikelihood> rows_;
  std::vector<Index> firsts_;
};

}  // namespace hybridscan::detail::engine
