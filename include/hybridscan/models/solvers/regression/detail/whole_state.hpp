#pragma once

// Kernels on the whole state.

#include <cmath>
#include <utility>

#include <hybridscan/models/solvers/regression/detail/climber.hpp>

namespace hybridscan::detail::regression {

/// A jump between the modes with the weights integrated out, so whatever follows must first draw them afresh. That
/// needs the errors' density and an exact draw of the weights, which t errors have.
template <class Errors>
class MarginalJump {
 public:
  MarginalJump(const Problem& problem, const Errors& errors)
      : problem_(&problem),
        jump_(problem.modes),
        trial_{Eigen::VectorXd(problem.size()), 1, Traits<Errors>::working(errors, problem.skew).nu},
        point_(problem.modes[0].centre().size()) {}

  template <class Rng>
  void operator()([[maybe_unused]] Params& params, [[maybe_unused]] Rng& rng) {
    if constexpr (Traits<Errors>::has_gamma_weights) {
      if (!jump_.is_due(rng)) {
        return;
      }
      const auto log_density = [&](const Eigen::VectorXd& point) {
        from_point(point, trial_);
        return log_marginal(*problem_, problem_->data, trial_, residuals_);
      };
      to_point(params, point_);
      if (jump_(point_, log_density, rng)) {
        from_point(point_, params);
      }
    }
  }

 private:
  const Problem* problem_;
  ModeJump jump_;
  Params trial_;
  Eigen::VectorXd point_;
  Buffer<> residuals_{RowPanels::height};
};

/// The automatic sampler's sweep: residuals, weights and the Gram matrix in one pass over X, then both blocks from
/// those sums: jointly after the scale move where the prior allows it, and otherwise mostly by overrelaxed steps.
template <class Errors>
class FastSweep {
 public:
  FastSweep(SharedProblem problem, Errors errors, bool has_move)
      : problem_(std::move(problem)),
        errors_(std::move(errors)),
        jump_(*problem_, errors_),
        pass_(*problem_),
        draws_(*problem_),
        gram_(problem_->size() + 1, problem_->size() + 1),
        has_move_(has_move) {}

  template <class Rng>
  void operator()(ChainState& state, Rng& rng) {
    const Problem& problem = *problem_;
    Params& params = state.params;
    Latent& latent = state.latent;
    jump_(params, rng);
    double skew_squares = 0;
    gram_.setZero();
    pass_.each_panel(params.coordinates, [&](Index first, Index rows, double* r) {
      draw_panel_latent(errors_, problem, params, latent, first, rows, r, rng);
      skew_squares += problem.skew == 0 ? 0 : pass_.panel_squares(latent, first, rows, r);
      pass_.add_gram(latent, first, rows, r, gram_);
    });
    const double squares = problem.skew == 0 ? gram_(problem.size(), problem.size()) : skew_squares;
    if (problem.kind == PriorKind::independent && draw_uniform(rng) > exact_share) {
      overrelax(params, squares, rng);
      return;
    }
    const double g = has_move_ ? Traits<Errors>::draw_variance_factor(errors_, problem, latent, squares, rng) : 1;
    if (problem.kind == PriorKind::independent) {
      draw_variance(problem, params, g * squares, 0, rng);
      draws_.coefficients(params, gram_, g, 0, rng);
    } else {
      draws_.jointly(params, latent, gram_, g, pass_, rng);
    }
    latent.weights *= g;
  }

 private:
  /// Exact draws bring back a chain that is too far out for the overrelaxed step to be accepted.
  static constexpr double exact_share = 0.05;

  /// Through z, exact draws keep a correlation of 3 / (nu + 3) for sigma2 and 2 / (nu + 3) for the coefficients.
  /// These steps cancel it. Other families get the values for nu = 4.
  template <class Rng>
  void overrelax(Params& params, double squares, Rng& rng) {
    constexpr double strongest = 0.85;
    double nu = 4;
    if constexpr (Traits<Errors>::has_gamma_weights) {
      nu = Traits<Errors>::at(errors_, params.nu).nu();
    }
    draw_variance(*problem_, params, squares, -std::min(strongest, 3 / nu), rng);
    draws_.coefficients(params, gram_, 1, -std::min(strongest, 2 / (nu + 1)), rng);
  }

  SharedProblem problem_;
  Errors errors_;
  MarginalJump<Errors> jump_;
  RowPass pass_;
  GramDraws draws_;
  Eigen::MatrixXd gram_;
  bool has_move_;
};

/// If nu is estimated: updates it with z integrated out, since given z it barely moves, and then redraws z.
template <class Errors>
class NuUpdate {
 public:
  NuUpdate(SharedProblem problem, Errors errors)
      : problem_(std::move(problem)),
        pass_(*problem_),
        residuals_(Traits<Errors>::estimates_nu(errors) ? problem_->rows() : 0) {}

  template <class Rng>
  void operator()(ChainState& state, Rng& rng) {
    if constexpr (Traits<Errors>::has_gamma_weights) {
      if (!residuals_.empty()) {
        update(state.params, state.latent, rng);
      }
    }
  }

 private:
  template <class Rng>
  void update(Params& params, Latent& latent, Rng& rng) {
    const Index m = problem_->rows();
    pass_.each_panel(params.coordinates,
                     [&](Index first, Index rows, const double* r) { std::copy_n(r, rows, &residuals_[first]); });
    const auto log_density = [&](double log_nu) {
      const double nu = std::exp(log_nu);
      const double tails = HYBRIDSCAN_DISPATCH(sum_log_one_plus)(residuals_.data(), 1 / (nu * params.sigma2), m);
      return log_density_of_nu(nu, m, tails);
    };
    params.nu = std::exp(slice_step(log_density, std::log(params.nu), 1, rng));
    const std::span weights(latent.weights.data(), static_cast<std::size_t>(m));
    draw_weights(StudentT(params.nu), residuals_.data(), params.sigma2, weights, rng);
    latent.handover.kind = Handed::nothing;
  }

  SharedProblem problem_;
  RowPass pass_;
  Buffer<> residuals_;
};

}  // namespace hybridscan::detail::regression
