// Each y is N(mu[label], 1), for two labels. The means are N(0, 25), and the labels' shares are Dirichlet(1, 1).
#include <cmath>
#include <iostream>
#include <vector>

#include <hybridscan/core.hpp>

namespace hs = hybridscan;
using Array = Eigen::ArrayXd;
using Rows = Eigen::ArrayXi;

struct Components {
  Eigen::Vector2d mu{-1, 1};
  Eigen::Vector2d shares{0.5, 0.5};
};

int main() {
  const Array y{{-4.1, -3.3, -2.6, -3.9, -0.2, 2.2, 3.4, 2.9, 4.3, 3.1}};
  const auto mean_given = [&](const Rows& z, int k) {
    const double precision = 1.0 / 25 + static_cast<double>((z == k).count());
    return hs::dist::Normal((z == k).select(y, 0).sum() / precision, 1 / std::sqrt(precision));
  };
  const auto shares_given = [](const Rows& z) {
    return hs::dist::Dirichlet(Eigen::Vector2d(1 + (1 - z).sum(), 1 + z.sum()));
  };
  const auto log_weights = [&](const Components& p) {
    return Eigen::MatrixXd::NullaryExpr(y.size(), 2,
                                        [&](Eigen::Index i, Eigen::Index k) {
                                          return std::log(p.shares[k]) + hs::dist::Normal(p.mu[k], 1).log_density(y[i]);
                                        })
        .eval();
  };
  const auto relabel = [](hs::State<Components, Rows>& state, const std::vector<int>& order) {
    state = {{state.params.mu(order), state.params.shares(order)}, order[0] == 0 ? state.latent : 1 - state.latent};
  };

  const auto mean_of = [&](int k) {
    return hs::conditional(&Components::mu, k,
                           [&, k](const Components& /*p*/, const Rows& z) { return mean_given(z, k); });
  };
  const auto scan = hs::systematic_scan(
      hs::latent_conditional(
          [&](const Components& p) { return hs::dist::independent<hs::dist::Categorical>(log_weights(p)); }),
      hs::conditional(&Components::shares, [&](const Components& /*p*/, const Rows& z) { return shares_given(z); }),
      mean_of(0), mean_of(1));
  // The scan alone would hardly ever switch these labels.
  const auto permute = [&](hs::State<Components, Rows>& state, auto& rng) {
    relabel(state, hs::draw_bernoulli(0.5, rng) ? std::vector{0, 1} : std::vector{1, 0});
  };
  const hs::State start{Components{}, Rows::Zero(y.size()).eval()};
  std::cout << hs::summarize(hs::sample(hs::sequence(scan, permute), start, {}, hs::track("mu", &Components::mu)));

  const auto log_joint = [&](const Components& p, const Rows& z) {
    const Eigen::ArrayXXd rows = log_weights(p);
    return (z == 0).select(rows.col(0), rows.col(1)).sum() +
           hs::dist::independent<hs::dist::Normal>(Array::Zero(2), 5).log_density(p.mu);
  };
  const hs::CheckReport report = hs::check_conditionals(scan, log_joint, start);
  const hs::Evidence evidence = hs::log_evidence(scan, log_joint, start, {.draws = 5000}, hs::Labels{2, relabel});

  // Given the labels the parameters are conjugate, so their joint density over their conditionals' is that of y and the
  // labels.
  double exact = 0;
  for (int bits = 0; bits < 1 << y.size(); ++bits) {
    const Rows z = Rows::NullaryExpr(y.size(), [&](Eigen::Index i) { return bits >> i & 1; });
    const Components p;
    exact += std::exp(log_joint(p, z) - shares_given(z).log_density(p.shares) - mean_given(z, 0).log_density(p.mu[0]) -
                      mean_given(z, 1).log_density(p.mu[1]));
  }
  std::cout << report << evidence << "It is exactly " << std::log(exact) << '\n';
  return report.passed() && std::abs(evidence.value - std::log(exact)) < 5 * evidence.standard_error ? 0 : 1;
}
