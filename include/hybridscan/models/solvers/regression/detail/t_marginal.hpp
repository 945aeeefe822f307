#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

#include <hybridscan/models/engine/collapsed.hpp>
#include <hybridscan/models/solvers/regression/detail/marginal.hpp>

namespace hybridscan::detail::regression {

/// log_marginal() for many points at once, under symmetric t errors.
class TMarginal {
 public:
  static constexpr bool in_batches = true;
  static constexpr double sweep_share = 0.1;

  TMarginal(SharedProblem problem, const StudentT& errors)
      : problem_(std::move(problem)),
        nu_(errors.nu()),
        estimates_nu_(errors.is_estimated()),
        trial_{Eigen::VectorXd(problem_->size())} {}

  static bool suits(const Problem& problem) {
    return problem.skew == 0 && problem.modes.size() == 1 && problem.size() < independence::most_parameters;
  }

  [[nodiscard]] bool is_cheap() const { return problem_->rows() < independence::many_rows; }

  void read(const ChainState& state, Eigen::VectorXd& point) const {
    point.resize(problem_->size() + (estimates_nu_ ? 2 : 1));
    to_point(state.params, point);
  }

  void mark(const ChainState& state, Eigen::VectorXd& values) const {
    const Index p = problem_->size();
    values.resize(p + (estimates_nu_ ? 2 : 1));
    values[values.size() - 1] = state.params.nu;
    values[p] = state.params.sigma2;
    std::copy_n(state.params.coordinates.data(), p, values.data());
  }

  void operator()(const double* points, Index step, Index count, double* out) {
    const Problem& problem = *problem_;
    const Index p = problem.size();
    for (Index k = 0; k < count; ++k) {
      const double* point = points + k * step;
      sigma2s_[k] = std::exp(point[p]);
      nus_[k] = estimates_nu_ ? std::exp(point[p + 1]) : nu_;
      factors_[k] = 1 / (nus_[k] * sigma2s_[k]);
      out[k] = 0;
    }
    const auto sum_logs = HYBRIDSCAN_DISPATCH(sum_log_one_plus);
    residuals_(problem.data, points, step, count, [&](Index k, Index /*first*/, Index rows, const double* r) {
      out[k] += sum_logs(r, factors_[k], simd::padded(rows));
    });
    for (Index k = 0; k < count; ++k) {
      std::copy_n(points + k * step, p, trial_.coordinates.data());
      trial_.sigma2 = sigma2s_[k];
      const double tails = estimates_nu_ ? log_density_of_nu(nus_[k], problem.rows(), out[k]) : -(nu_ + 1) / 2 * out[k];
      const bool is_held = std::isnormal(factors_[k]) && trial_.sigma2 > problem.least_sigma * problem.least_sigma;
      out[k] = is_held ? tails + log_scale_and_prior(problem, problem.rows(), trial_, points[k * step + p]) : -infinity;
    }
  }

  static void show(const Eigen::VectorXd& point, bool moved, ChainState& state, Engine& rng) {
    if (moved) {
      from_point(point, state.params);
    }
    state.latent.handover.kind = Handed::undrawn;
    state.latent.handover.seed = rng();
  }

 private:
  SharedProblem problem_;
  double nu_;
  bool estimates_nu_;
  Params trial_;
  ResidualBatch residuals_;
  Buffer<> sigma2s_{independence::batch};
  Buffer<> nus_{independence::batch};
  Buffer<> factors_{independence::batch};
};

}  // namespace hybridscan::detail::regression
