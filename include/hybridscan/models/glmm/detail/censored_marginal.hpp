#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>

#include <hybridscan/models/engine/collapsed.hpp>
#include <hybridscan/models/families/detail/log_kernels.hpp>
#include <hybridscan/models/glmm/detail/chosen_rows.hpp>
#include <hybridscan/models/glmm/detail/problem.hpp>

namespace hybridscan::detail::glmm {

/// The posterior of theta and log sigma in a plain normal regression with censored rows.
template <class Problem>
class CensoredMarginal {
 public:
  static constexpr bool in_batches = true;
  static constexpr double sweep_share = 0.1;

  static bool suits(const Problem& problem) {
    return problem.is_normal() && !problem.censoring.empty() && problem.coordinates.size == problem.design.flat &&
           problem.design.flat < independence::most_parameters;
  }

  static std::optional<CensoredMarginal> of(const std::shared_ptr<const Problem>& problem) {
    return suits(*problem) ? std::optional(CensoredMarginal(problem)) : std::nullopt;
  }

  explicit CensoredMarginal(std::shared_ptr<const Problem> problem)
      : problem_(std::move(problem)), rows_(std::make_shared<const Rows>(*problem_)) {}

  [[nodiscard]] bool is_cheap() const { return problem_->rows() < independence::many_rows; }

  void read(const GlmmState& state, Eigen::VectorXd& point) {
    problem_->coordinates.read(state.params, working_);
    point.resize(flat() + 1);
    *std::copy_n(working_.theta.data(), flat(), point.data()) = std::log(state.params.sigma);
  }

  static void mark(const GlmmState& state, Eigen::VectorXd& values) {
    values.resize(state.params.beta.size() + 1);
    *std::copy_n(state.params.beta.data(), state.params.beta.size(), values.data()) = state.params.sigma;
  }

  void operator()(const double* points, Index step, Index count, double* out) {
    const ResolvedPrior& prior = problem_->prior;
    for (Index k = 0; k < count; ++k) {
      const double log_sigma = points[k * step + flat()];
      inverse_sigmas_[k] = std::exp(-log_sigma);
      out[k] = -(static_cast<double>(rows_->exact.rows()) + 2 * prior.sigma2_shape) * log_sigma -
               prior.sigma2_scale * inverse_sigmas_[k] * inverse_sigmas_[k];
    }
    const auto dot = HYBRIDSCAN_DISPATCH(dot);
    residuals_(rows_->prior, points, step, count,
               [&](Index k, Index /*first*/, Index rows, const double* r) { out[k] -= dot(r, r, rows) / 2; });
    residuals_(rows_->exact, points, step, count, [&](Index k, Index /*first*/, Index rows, const double* r) {
      out[k] -= dot(r, r, rows) * inverse_sigmas_[k] * inverse_sigmas_[k] / 2;
    });
    residuals_(rows_->censored, points, step, count, [&](Index k, Index /*first*/, Index rows, const double* r) {
      out[k] += HYBRIDSCAN_DISPATCH(sum_log_normal_cdf)(r, inverse_sigmas_[k], simd::padded(rows));
    });
  }

  void show(const Eigen::VectorXd& point, bool moved, GlmmState& state, Engine& /*rng*/) {
    Problem::forget_excesses(state.latent);
    if (moved) {
      working_.theta = point.head(flat());
      problem_->coordinates.show(working_, state.params);
      state.params.sigma = std::exp(point[flat()]);
    }
  }

 private:
  struct Rows {
    explicit Rows(const Problem& problem) : prior(ChosenRows::of_prior(problem.design).panels(problem.design)) {
      ChosenRows seen;
      ChosenRows bounded;
      for (Index row = 0; row < problem.rows(); ++row) {
        const auto side = static_cast<double>(problem.censoring[static_cast<std::size_t>(row)]);
        (side == 0 ? seen : bounded).add(row, side == 0 ? 1 : -side);
      }
      exact = seen.panels(problem.design);
      censored = bounded.panels(problem.design);
    }

    RowPanels prior;
    RowPanels exact;
    /// Their residuals say how far eta lies beyond the bound.
    RowPanels censored;
  };

  [[nodiscard]] Index flat() const { return problem_->design.flat; }

  std::shared_ptr<const Problem> problem_;
  std::shared_ptr<const Rows> rows_;
  solver::Working working_;
  ResidualBatch residuals_;
  Buffer<> inverse_sigmas_{independence::batch};
};

}  // namespace hybridscan::detail::glmm
