#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include <hybridscan/models/engine/marginals/collapsed.hpp>
#include <hybridscan/models/engine/steps/sigma.hpp>
#include <hybridscan/models/families/detail/log_kernels.hpp>
#include <hybridscan/models/gaussian/chosen_rows.hpp>

namespace hybridscan::detail::engine {

/// The posterior of theta and log sigma in a plain normal regression, with the censored rows' true responses integrated
/// out. A row that is seen has the likelihood phi(r / sigma) / sigma, and a censored one Phi(-side r / sigma). The
/// layout must outlive it.
class CensoredMarginal {
 public:
  static constexpr const char* name = "marginal of a censored regression";
  static constexpr bool in_batches = true;
  static constexpr double sweep_share = 0.1;

  static std::optional<CensoredMarginal> of(const Layout& layout) {
    const bool suits = layout.is_normal() && !layout.censoring.empty() && layout.is_plain() &&
                       layout.design.flat < independence::most_parameters;
    return suits ? std::optional(CensoredMarginal(layout)) : std::nullopt;
  }

  [[nodiscard]] bool is_cheap() const { return layout_->rows() < independence::many_rows; }

  static void read(const ChainState& chain, Eigen::VectorXd& point) {
    mark(chain, point);
    point.tail<1>()[0] = std::log(chain.params.sigma);
  }

  static void mark(const ChainState& chain, Eigen::VectorXd& values) {
    values.resize(chain.params.working.theta.size() + 1);
    values << chain.params.working.theta, chain.params.sigma;
  }

  void operator()(const MatrixView& points, VectorRef out) {
    InverseGamma sigma2 = sigma2_prior(*layout_);
    sigma2.shape += static_cast<double>(rows_->seen.rows()) / 2;
    for (Index k = 0; k < points.cols(); ++k) {
      const double log_sigma = points(layout_->design.flat, k);
      inverse_sigmas_[k] = std::exp(-log_sigma);
      out[k] = sigma2.log_density(log_sigma);
    }
    residuals_(rows_->prior, points,
               [&](Index k, Index /*first*/, const VectorRef& r) { out[k] += layout_->prior_rows.log_density(r); });
    residuals_(rows_->seen, points, [&](Index k, Index /*first*/, const VectorRef& r) {
      out[k] -= dot(r, r) * inverse_sigmas_[k] * inverse_sigmas_[k] / 2;
    });
    residuals_(rows_->censored, points, [&](Index k, Index /*first*/, const VectorRef& r) {
      out[k] += sum_log_normal_cdf(r, inverse_sigmas_[k]);
    });
  }

  static void show(const Eigen::VectorXd& point, bool moved, ChainState& chain, Engine& rng) {
    State& state = chain.params;
    if (moved) {
      state.working.theta = point.head(point.size() - 1);
      state.sigma = std::exp(point[point.size() - 1]);
    }
    leave(state, {.integrates_out = part::excesses, .leaves_stale = part::caches}, rng);
  }

 private:
  struct Rows {
    explicit Rows(const Layout& layout) : prior(solver::prior_panels(layout.design)) {
      const Eigen::ArrayXd sides =
          Eigen::ArrayXd::NullaryExpr(layout.rows(), [&](Index row) { return layout.censored_side(row); });
      seen = solver::chosen_panels(layout.design, 1 - sides.abs());
      censored = solver::chosen_panels(layout.design, -sides);
    }

    RowPanels prior;
    RowPanels seen;
    /// Their residuals say how far eta lies beyond the bound.
    RowPanels censored;
  };

  explicit CensoredMarginal(const Layout& layout) : layout_(&layout), rows_(std::make_shared<const Rows>(layout)) {}

  const Layout* layout_;
  std::shared_ptr<const Rows> rows_;
  ResidualBatch residuals_;
  Eigen::VectorXd inverse_sigmas_{independence::batch};
};

}  // namespace hybridscan::detail::engine
