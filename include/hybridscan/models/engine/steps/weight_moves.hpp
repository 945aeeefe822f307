#pragma once

// The paper's sandwich moves z -> g z for a plain regression. Each integrates a block out, so an exact draw of that
// block must follow. There are m rows, S is the sum of z r^2, and sigma^2 has the prior IG(alpha, gamma).

#include <algorithm>
#include <cmath>

#include <hybridscan/models/engine/step.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>
#include <hybridscan/random/detail/scale_factor.hpp>

namespace hybridscan::detail::engine {

inline void multiply_weights(State& state, double g) {
  state.latent.weights *= g;
  state.error_sums.squares *= g;
  state.pass().multiply_gram(g);
}

/// For t errors, with sigma^2 integrated out. g has the density
///
///   g^(m (nu + 1) / 2 - 1) (1 + g S / (2 gamma))^-(m / 2 + alpha) exp(-g nu sum(z) / 2).
///
/// Under the prior 1 / sigma^2 that is Gamma(m nu / 2, nu sum(z) / 2). It is then free of beta, and so also serves
/// before both blocks under the flat prior.
struct TMoveBeforeSigma {
  static constexpr Declaration declared{.needs = part::weights | part::error_sums, .leaves_stale = part::regression};

  void operator()(State& state, Engine& rng) const {
    const ResolvedPrior& prior = state.layout().prior;
    const auto m = static_cast<double>(state.layout().rows());
    const double nu = state.nu();
    const double rate = nu * state.latent.weights.sum() / 2;
    multiply_weights(state, prior.sigma2_scale == 0
                                ? draw_gamma(m * nu / 2, rate, rng)
                                : ScaleFactor(m * (nu + 1) / 2, m / 2 + prior.sigma2_shape,
                                              state.error_sums.squares / (2 * prior.sigma2_scale), rate)
                                      .draw(rng));
  }
};

/// For hyperbolic errors of shape a, with sigma^2 integrated out. h = 1 / g has the density
///
///   h^(m a + alpha - 1) (1 + 2 gamma h / S)^-(m / 2 + alpha) exp(-h sum(1 / z)).
struct HyperbolicMoveBeforeSigma {
  static constexpr Declaration declared = TMoveBeforeSigma::declared;

  double mixing_shape;

  void operator()(State& state, Engine& rng) const {
    const ResolvedPrior& prior = state.layout().prior;
    const auto m = static_cast<double>(state.layout().rows());
    const double squares = state.error_sums.squares;
    const double shape = m * mixing_shape + prior.sigma2_shape;
    const double power = m / 2 + prior.sigma2_shape;
    const double rate = state.latent.weights.cwiseInverse().sum();
    multiply_weights(state,
                     1 / (squares == 0 ? draw_gamma(shape - power, rate, rng)
                                       : ScaleFactor(shape, power, 2 * prior.sigma2_scale / squares, rate).draw(rng)));
  }
};

/// For t errors, with beta integrated out. Under the flat prior g is
///
///   Gamma((m (nu + 1) - rank) / 2, (nu sum(z) + the least S / sigma^2) / 2).
///
/// Under a normal prior that is the candidate of an independence Metropolis step, whose ratio is that of the two
/// marginal likelihoods over the flat prior's.
class TMoveBeforeCoefficients : public Tallied {
 public:
  static constexpr Declaration declared{.needs = part::gram, .leaves_stale = part::regression};

  explicit TMoveBeforeCoefficients(const Layout& layout)
      : informed_(layout.coordinates.informed), whole_(layout.design.flat) {}

  void operator()(State& state, Engine& rng) {
    const Layout& layout = state.layout();
    const Eigen::MatrixXd& gram = state.gram();
    const Index p = whole_.size();
    const auto rank = static_cast<double>(informed_.size());
    informed_.precision() = gram.topLeftCorner(informed_.size(), informed_.size());
    informed_.linear() = gram.row(p).head(informed_.size());
    if (!informed_.try_factor()) {
      tally.record(false);
      return;
    }
    const double precision = 1 / (state.sigma * state.sigma);
    const double explained = std::min(informed_.explained(), gram(p, p));
    const double nu = state.nu();
    const double g = draw_gamma((static_cast<double>(layout.rows()) * (nu + 1) - rank) / 2,
                                (nu * state.latent.weights.sum() + (gram(p, p) - explained) * precision) / 2, rng);
    const auto log_weight = [&](double factor) {
      layout.panels.value().set_system(whole_, gram, factor * precision, 1, state.working.theta);
      whole_.factor();
      return (rank * std::log(factor) + whole_.explained() - factor * explained * precision) / 2 -
             whole_.half_log_determinant();
    };
    if (accept(layout.design.prior_rows() == 0 ? 0 : log_weight(g) - log_weight(1), rng)) {
      multiply_weights(state, g);
    }
  }

 private:
  /// Of the coordinates that the data inform.
  NormalSystem informed_;
  NormalSystem whole_;
};

}  // namespace hybridscan::detail::engine
