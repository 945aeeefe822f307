#pragma once

// The sandwich moves z -> g z.

#include <algorithm>
#include <cmath>
#include <utility>

#include <hybridscan/models/solvers/regression/detail/conditionals.hpp>

namespace hybridscan::detail::regression {

template <class Errors>
class MoveBeforeVariance {
 public:
  MoveBeforeVariance(SharedProblem problem, Errors errors)
      : problem_(std::move(problem)), errors_(std::move(errors)), pass_(*problem_) {}

  template <class Rng>
  void operator()(const Params& params, Latent& latent, Rng& rng) {
    const double squares = pass_.squares(params.coordinates, latent);
    const double g = Traits<Errors>::draw_variance_factor(errors_, *problem_, latent, squares, rng);
    latent.weights *= g;
    latent.handover.kind = Handed::squares;
    latent.handover.coordinates = params.coordinates;
    latent.handover.squares = g * squares;
  }

 private:
  SharedProblem problem_;
  Errors errors_;
  RowPass pass_;
};

/// For t errors. The candidate is g's exact distribution under the flat prior; under a proper one an independence
/// Metropolis step corrects it. The sums are taken at the current coefficients, but g's law does not depend on them.
class MoveBeforeCoefficients {
 public:
  MoveBeforeCoefficients(SharedProblem problem, double nu)
      : problem_(std::move(problem)),
        pass_(*problem_),
        informed_(problem_->coordinates.informed),
        whole_(problem_->size()),
        nu_(nu) {}

  template <class Rng>
  void operator()(const Params& params, Latent& latent, Rng& rng) {
    auto& gram = latent.handover.gram;
    pass_.form_gram(params.coordinates, latent, gram);
    const double g = draw_factor(params, gram, latent.weights.sum(), rng);
    latent.weights *= g;
    gram *= g;
    latent.handover.kind = Handed::gram;
    latent.handover.coordinates = params.coordinates;
  }

 private:
  template <class Rng>
  double draw_factor(const Params& params, const Eigen::MatrixXd& gram, double weight_sum, Rng& rng) {
    const Index p = problem_->size();
    const Index rank = problem_->coordinates.informed;
    for (Index j = 0; j < rank; ++j) {
      std::copy_n(&gram(0, j), rank, &informed_.augmented()(0, j));
      informed_.augmented()(rank, j) = gram(p, j);
    }
    if (!informed_.try_factor()) {
      return 1;
    }
    const double explained = std::min(informed_.explained(), gram(p, p));
    const double shape = (static_cast<double>(problem_->rows()) * (nu_ + 1) - static_cast<double>(rank)) / 2;
    const double g = draw_gamma(shape, (nu_ * weight_sum + (gram(p, p) - explained) / params.sigma2) / 2, rng);
    if (problem_->kind == PriorKind::flat) {
      return g;
    }
    const auto log_weight = [&](double factor) {
      problem_->set_system(whole_, gram, factor / params.sigma2, 1, params.coordinates);
      whole_.factor();
      const double exponent = whole_.explained() - factor * explained / params.sigma2;
      return (static_cast<double>(rank) * std::log(factor) + exponent) / 2 - whole_.half_log_determinant();
    };
    return -standard_exponential(rng) < log_weight(g) - log_weight(1) ? g : 1;
  }

  SharedProblem problem_;
  RowPass pass_;
  NormalSystem informed_;
  NormalSystem whole_;
  double nu_;
};

/// Before both blocks at once, for t errors under the flat prior.
struct MoveBeforeBoth {
  template <class Rng>
  void operator()(const Params& /*params*/, Latent& latent, Rng& rng) const {
    latent.weights *= draw_gamma(rows * nu / 2, nu * latent.weights.sum() / 2, rng);
    latent.handover.kind = Handed::nothing;
  }

  double rows;
  double nu;
};

}  // namespace hybridscan::detail::regression
