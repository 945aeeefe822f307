#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include <hybridscan/models/engine/marginals/collapsed.hpp>
#include <hybridscan/models/engine/step.hpp>
#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/models/families/probit.hpp>
#include <hybridscan/models/gaussian/chosen_rows.hpp>

namespace hybridscan::detail::engine {

/// The whole posterior of theta and a discrete family's own parameters, where no coefficient is shrunk and no term is
/// random. The layout must outlive it.
class DiscreteMarginal {
 public:
  static constexpr const char* name = "marginal of a discrete regression";
  static constexpr bool in_batches = true;
  static constexpr double sweep_share = 0.1;

  static std::optional<DiscreteMarginal> of(const Layout& layout) {
    const bool suits = layout.responses && layout.coupled() == 1 && layout.is_plain() && layout.design.flat > 0 &&
                       layout.separated_rows.empty() &&
                       layout.design.flat + layout.own.size() <= independence::most_parameters;
    return suits ? std::optional(DiscreteMarginal(layout, *layout.responses)) : std::nullopt;
  }

  [[nodiscard]] bool is_cheap() const { return response_->rows() < independence::many_rows; }

  static void read(const ChainState& chain, Eigen::VectorXd& point) {
    const Eigen::VectorXd& theta = chain.params.working.theta;
    const Eigen::VectorXd& own = chain.params.rows().family.own;
    point.resize(theta.size() + own.size());
    point.head(theta.size()) = theta;
    point.tail(own.size()) = own;
  }

  static void mark(const ChainState& chain, Eigen::VectorXd& values) { read(chain, values); }

  void operator()(const MatrixView& points, VectorRef out) {
    for (Index k = 0; k < points.cols(); ++k) {
      if (own_.size() > 0) {
        own_ = points.col(k).tail(own_.size());
        family(k) = response_->at(own_);
      }
      out[k] = family(k).log_constant;
    }
    residuals_(rows_->prior, points, [&](Index k, Index /*first*/, VectorRef r) {
      if (out[k] > -infinity) {
        response_->shift_cut_rows(family(k).cuts, 1, r);
        out[k] += response_->prior_rows.log_density(r);
      }
    });
    residuals_(rows_->data, points, [&](Index k, Index first, const VectorRef& eta) {
      out[k] += out[k] > -infinity ? log_likelihood(family(k), first, eta) : 0;
    });
  }

  void show(const Eigen::VectorXd& point, bool moved, ChainState& chain, Engine& rng) {
    State& state = chain.params;
    if (moved) {
      state.working.theta = point.head(point.size() - own_.size());
      if (own_.size() > 0) {
        own_ = point.tail(own_.size());
        state.rows().family = response_->at(own_);
      }
    }
    leave(state, {.integrates_out = part::weights, .leaves_stale = part::caches}, rng);
  }

 private:
  enum class Binary { no, logit, probit };

  /// The data's residuals are eta. With one trial in each row of a symmetric link, a failure's has the other sign.
  struct Rows {
    Rows(const Layout& layout, const DiscreteResponse& response) : prior(solver::prior_panels(layout.design)) {
      if (response.repeats.size() == 0 && (response.trials.array() == 1).all()) {
        binary = response.family.target<Logit>() != nullptr
                     ? Binary::logit
                     : (response.family.target<Probit>() != nullptr ? Binary::probit : Binary::no);
      }
      const Index count = response.rows();
      const Eigen::VectorXd signs =
          binary == Binary::no ? Eigen::VectorXd::Ones(count) : Eigen::VectorXd(2 * response.y.array() - 1);
      data = solver::chosen_panels(layout.design, -signs);
      RowLikelihood pilot(layout.design, response, layout.own);
      pilot.move_to(layout.pilot);
      repeats = response.repeats.size() > 0 ? response.repeats : Eigen::VectorXd::Ones(count);
      usual = pilot.current.values.head(count).cwiseQuotient(repeats);
    }

    Binary binary = Binary::no;
    RowPanels data;
    RowPanels prior;
    Eigen::VectorXd repeats;
    /// Each row's log kernel at the pilot. With large counts, totals would otherwise lose the digits that matter.
    Eigen::VectorXd usual;
  };

  DiscreteMarginal(const Layout& layout, const DiscreteResponse& response)
      : response_(&response),
        rows_(std::make_shared<const Rows>(layout, response)),
        families_(independence::batch, response.at(layout.own)),
        own_(layout.own) {}

  FamilyAt& family(Index k) { return families_[static_cast<std::size_t>(k)]; }

  /// Of the panel that starts at row `first`, up to a constant.
  double log_likelihood(const FamilyAt& at, Index first, const VectorRef& eta) {
    if (rows_->binary != Binary::no) {
      return rows_->binary == Binary::logit ? sum_log_logistic(eta) : sum_log_normal_cdf(eta);
    }
    const Index count = eta.size();
    at.family.log_kernels(response_->panel(first, count), eta.data(), values_.data(), nullptr);
    return sum_gains(values_.head(count), rows_->usual.segment(first, count), rows_->repeats.segment(first, count));
  }

  const DiscreteResponse* response_;
  std::shared_ptr<const Rows> rows_;
  std::vector<FamilyAt> families_;
  ResidualBatch residuals_;
  Eigen::VectorXd values_{RowPanels::height};
  Eigen::VectorXd own_;
};

}  // namespace hybridscan::detail::engine
