#pragma once

#include <cmath>
#include <memory>
#include <span>
#include <stdexcept>
#include <utility>

#include <hybridscan/chains/exceptions.hpp>
#include <hybridscan/models/solvers/regression/detail/error_traits.hpp>
#include <hybridscan/random/detail/overrelaxation.hpp>

namespace hybridscan::detail::regression {

using SharedProblem = std::shared_ptr<const Problem>;
using Handed = Latent::Handover::Kind;

/// One pass over the rows, a panel at a time, with the scratch space for it.
class RowPass {
 public:
  explicit RowPass(const Problem& problem)
      : problem_(&problem), residuals_(RowPanels::height), weights_(RowPanels::height) {}

  /// Calls visit(first row, number of rows, their residuals).
  template <class Visit>
  void each_panel(const Eigen::VectorXd& coordinates, Visit visit) {
    for (Index first = 0; first < problem_->rows(); first += RowPanels::height) {
      problem_->data.residuals(first, coordinates.data(), residuals_.data());
      visit(first, problem_->data.rows_at(first), residuals_.data());
    }
  }

  /// The sum of z r^2, and with skew errors of (t - skew r)^2.
  double squares(const Eigen::VectorXd& coordinates, const Latent& latent) {
    double total = 0;
    each_panel(coordinates,
               [&](Index first, Index rows, const double* r) { total += panel_squares(latent, first, rows, r); });
    return total;
  }

  [[nodiscard]] double panel_squares(const Latent& latent, Index first, Index rows, const double* residuals) const {
    const double skew = problem_->skew;
    double total = HYBRIDSCAN_DISPATCH(weighted_dot)(latent.weights.data() + first, residuals, residuals, rows);
    for (Index i = 0; i < rows && skew != 0; ++i) {
      total += std::pow(latent.tilts[first + i] - skew * residuals[i], 2);
    }
    return total;
  }

  /// Adds a panel to the weighted Gram matrix of [X r]. Skew errors amount to other weights and residuals.
  void add_gram(const Latent& latent, Index first, Index rows, double* r, Eigen::MatrixXd& gram) {
    const double skew = problem_->skew;
    const double* weights = latent.weights.data() + first;
    if (skew != 0) {
      for (Index i = 0; i < rows; ++i) {
        weights_[i] = weights[i] + skew * skew;
        r[i] -= skew * latent.tilts[first + i] / weights_[i];
      }
      weights = weights_.data();
    }
    problem_->data.add_gram(first, r, weights, gram);
  }

  void form_gram(const Eigen::VectorXd& coordinates, const Latent& latent, Eigen::MatrixXd& gram) {
    gram.setZero(problem_->size() + 1, problem_->size() + 1);
    each_panel(coordinates, [&](Index first, Index rows, double* r) { add_gram(latent, first, rows, r, gram); });
  }

 private:
  const Problem* problem_;
  Buffer<> residuals_;
  Buffer<> weights_;
};

template <class Errors, class Rng>
void draw_panel_latent(const Errors& errors, const Problem& problem, const Params& params, Latent& latent, Index first,
                       Index rows, const double* r, Rng& rng) {
  const std::span weights(latent.weights.data() + first, static_cast<std::size_t>(rows));
  draw_weights(Traits<Errors>::at(errors, params.nu), r, params.sigma2, weights, rng);
  for (Index i = 0; i < rows && problem.skew != 0; ++i) {
    latent.tilts[first + i] = draw_positive_normal(problem.skew * r[i], std::sqrt(params.sigma2), rng);
  }
  latent.handover.kind = Handed::nothing;
}

/// sigma2 ~ IG(prior shape + count / 2, prior scale + squares / 2); or a step that keeps that, if `correlation` is not
/// 0.
template <class Rng>
void draw_sigma2(const Problem& problem, Index count, double squares, double correlation, double& sigma2, Rng& rng) {
  const double shape = problem.sigma2_shape + static_cast<double>(count) / 2;
  const double scale = problem.sigma2_scale + squares / 2;
  if (problem.sigma2_scale == 0 && squares < static_cast<double>(count) * problem.least_sigma * problem.least_sigma) {
    throw ImproperPosterior(
        "sigma2 has collapsed to 0: so many rows lie on one hyperplane that the posterior is improper; use a proper "
        "prior or a larger nu");
  }
  sigma2 = 1 / step_gamma(shape, scale, 1 / sigma2, correlation, rng);
}

/// sigma2 given the coefficients.
template <class Rng>
void draw_variance(const Problem& problem, Params& params, double squares, double correlation, Rng& rng) {
  Index count = problem.skew == 0 ? problem.rows() : 2 * problem.rows();
  if (problem.kind == PriorKind::conjugate) {
    count += problem.size();
    squares += problem.prior_penalty(params.coordinates);
  }
  draw_sigma2(problem, count, squares, correlation, params.sigma2, rng);
}

/// Draws of the coefficients, alone or with sigma2, from the Gram matrix of [X r] times a factor g.
class GramDraws {
 public:
  explicit GramDraws(const Problem& problem) : problem_(&problem), system_(problem.size()), step_(problem.size()) {}

  /// An exact draw if `correlation` is 0; otherwise Adler's (1981) step, with that correlation to the current value.
  template <class Rng>
  void coefficients(Params& params, const Eigen::MatrixXd& gram, double g, double correlation, Rng& rng) {
    const double precision = 1 / params.sigma2;
    problem_->set_system(system_, gram, g * precision, problem_->kind == PriorKind::conjugate ? precision : 1,
                         params.coordinates);
    system_.factor();
    system_.draw(std::sqrt(1 - correlation * correlation), step_.data(), rng, 1 - correlation);
    params.coordinates += step_;
  }

  /// For the flat and the conjugate prior. `latent` is not yet multiplied by g, which only the flat prior may use.
  template <class Rng>
  void jointly(Params& params, const Latent& latent, const Eigen::MatrixXd& gram, double g, RowPass& pass, Rng& rng) {
    const Index p = problem_->size();
    problem_->set_system(system_, gram, 1, 1, params.coordinates);
    system_.factor();
    const double at_current = gram(p, p) + problem_->prior_penalty(params.coordinates);
    double squares = at_current - system_.explained();
    if (squares < 1e-3 * at_current) {  // too few digits are left, so go back to the residuals
      system_.solve(step_.data());
      step_ += params.coordinates;
      squares = pass.squares(step_, latent) + problem_->prior_penalty(step_);
    }
    draw_sigma2(*problem_, problem_->rows() - (problem_->kind == PriorKind::flat ? p : 0), g * squares, 0,
                params.sigma2, rng);
    system_.draw(std::sqrt(params.sigma2 / g), step_.data(), rng);
    params.coordinates += step_;
  }

 private:
  const Problem* problem_;
  NormalSystem system_;
  Eigen::VectorXd step_;
};

template <class Errors>
class LatentDraw {
 public:
  LatentDraw(SharedProblem problem, Errors errors)
      : problem_(std::move(problem)), errors_(std::move(errors)), pass_(*problem_) {}

  template <class Rng>
  void operator()(const Params& params, Latent& latent, Rng& rng) {
    pass_.each_panel(params.coordinates, [&](Index first, Index rows, const double* r) {
      draw_panel_latent(errors_, *problem_, params, latent, first, rows, r, rng);
    });
  }

 private:
  SharedProblem problem_;
  Errors errors_;
  RowPass pass_;
};

class VarianceBlock {
 public:
  explicit VarianceBlock(SharedProblem problem) : problem_(std::move(problem)), pass_(*problem_) {}

  template <class Rng>
  void operator()(Params& params, const Latent& latent, Rng& rng) {
    const bool handed = latent.handover.has(Handed::squares, params);
    draw_variance(*problem_, params, handed ? latent.handover.squares : pass_.squares(params.coordinates, latent), 0,
                  rng);
  }

 private:
  SharedProblem problem_;
  RowPass pass_;
};

/// The coefficients given sigma2, or with `Jointly` both at once.
template <bool Jointly>
class CoefficientBlock {
 public:
  explicit CoefficientBlock(SharedProblem problem)
      : problem_(std::move(problem)), pass_(*problem_), draws_(*problem_) {}

  template <class Rng>
  void operator()(Params& params, const Latent& latent, Rng& rng) {
    const bool handed = latent.handover.has(Handed::gram, params);
    if (!handed) {
      pass_.form_gram(params.coordinates, latent, gram_);
    }
    if constexpr (Jointly) {
      draws_.jointly(params, latent, handed ? latent.handover.gram : gram_, 1, pass_, rng);
    } else {
      draws_.coefficients(params, handed ? latent.handover.gram : gram_, 1, 0, rng);
    }
  }

 private:
  SharedProblem problem_;
  RowPass pass_;
  GramDraws draws_;
  Eigen::MatrixXd gram_;
};

}  // namespace hybridscan::detail::regression
