#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include <hybridscan/models/engine/coupling.hpp>
#include <hybridscan/models/engine/marginals/collapsed.hpp>

namespace hybridscan::detail::engine {

/// The whole posterior of a likelihood's predictors, where none has a shrunk coefficient or a random term. The layout
/// must outlive it.
class CoupledMarginal {
 public:
  static constexpr const char* name = "marginal of several predictors";
  static constexpr bool in_batches = false;
  static constexpr double sweep_share = 0.1;

  static std::optional<CoupledMarginal> of(const Layout& model) {
    bool suits = first_in_point(model, model.coupled()) <= independence::most_parameters && !model.orders_perfectly;
    for (std::size_t k = 0; k < model.coupled(); ++k) {
      suits = suits && model.predictor(k).is_plain() && model.predictor(k).separated_rows.empty();
    }
    return suits ? std::optional(CoupledMarginal(model)) : std::nullopt;
  }

  [[nodiscard]] bool is_cheap() const { return 10 * model_->rows() < independence::many_rows; }

  static void read(ChainState& chain, Eigen::VectorXd& point) { read_coupled_point(chain.params, point); }

  static void mark(ChainState& chain, Eigen::VectorXd& values) { read(chain, values); }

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
    }
  }

  [[nodiscard]] FamilyAt family_at(const VectorView& point) const {
    return rows_[0].response->at(point.head(model_->own.size()));
  }

  [[nodiscard]] Eigen::VectorXd theta_in(const VectorView& point, std::size_t k) const {
    return point.segment(first_in_point(*model_, k), model_->predictor(k).design.flat);
  }

  double log_density(const VectorView& point) {
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      rows_[k].predict(theta_in(point, k), rows_[k].family, rows_[k].candidate.eta);
    }
    return coupled_log_density(*model_, family_at(point), [&](std::size_t k) -> RowLikelihood& { return rows_[k]; });
  }

  const Layout* model_;
  /// Their current rows stay at the pilot.
  std::vector<RowLikelihood> rows_;
};

}  // namespace hybridscan::detail::engine
