#pragma once

#include <optional>

#include <hybridscan/models/engine/marginals/collapsed.hpp>
#include <hybridscan/models/engine/steps/mode_jump.hpp>

namespace hybridscan::detail::engine {

/// TPosterior, where that has one mode and no skew. The layout must outlive it.
class TMarginal {
 public:
  static constexpr const char* name = "marginal of a t regression";
  static constexpr bool in_batches = true;
  static constexpr double sweep_share = 0.1;

  static std::optional<TMarginal> of(const Layout& layout) {
    const bool suits = layout.panels && layout.t && layout.skew == 0 && layout.modes.size() == 1 &&
                       layout.design.flat < independence::most_parameters;
    return suits ? std::optional(TMarginal(layout)) : std::nullopt;
  }

  explicit TMarginal(const Layout& layout) : data_(&layout.panels.value().data), posterior_(layout.t_posterior()) {}

  [[nodiscard]] bool is_cheap() const { return data_->rows() < independence::many_rows; }

  void read(const ChainState& chain, Eigen::VectorXd& point) const {
    write_point(chain.params, posterior_.size(), point);
  }

  static void mark(const ChainState& chain, Eigen::VectorXd& values) {
    values.resize(chain.params.working.theta.size() + 2);
    values << chain.params.working.theta, chain.params.sigma, chain.params.shape;
  }

  void operator()(const MatrixView& points, const VectorRef& out) { posterior_(*data_, points, out); }

  static void show(const Eigen::VectorXd& point, bool moved, ChainState& chain, Engine& rng) {
    if (moved) {
      read_point(point, chain.params);
    }
    leave(chain.params, ModeJumpStep::declared, rng);
  }

 private:
  const RowPanels* data_;
  TPosterior posterior_;
};

}  // namespace hybridscan::detail::engine
