// A hybrid scan with three blocks: two groups with their own means and one scale, under Student-t errors.
#include <cmath>
#include <iostream>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/kernels/scans.hpp>

namespace hs = hybridscan;

struct Params {
  double control = 0;
  double treated = 0;
  double sigma2 = 1;
};
using Weights = Eigen::ArrayXXd;  // like the data, a column for each group

int main() {
  constexpr double nu = 4;
  Eigen::ArrayXXd y(6, 2);
  y << 4.8, 6.1, 5.3, 6.6, 5.1, 5.9, 9.7, 6.4, 4.6, 6.8, 5.0, 6.2;
  const auto squares = [&](const Params& p) {
    return (y.rowwise() - Eigen::Array2d(p.control, p.treated).transpose()).square().eval();
  };

  const auto weights = [&](const Params& p, Weights& z, auto& rng) {
    z = squares(p).unaryExpr(
        [&](double square) { return hs::draw_gamma((nu + 1) / 2, (square / p.sigma2 + nu) / 2, rng); });
  };
  const auto mean_of = [&](double Params::*mean, int group) {
    return [&y, mean, group](Params& p, const Weights& z, auto& rng) {
      const double total = z.col(group).sum();
      p.*mean = hs::draw_normal((z * y).col(group).sum() / total, std::sqrt(p.sigma2 / total), rng);
    };
  };
  const auto variance = [&](Params& p, const Weights& z, auto& rng) {
    p.sigma2 = hs::draw_inverse_gamma(static_cast<double>(y.size()) / 2, (z * squares(p)).sum() / 2, rng);
  };
  const auto rescale = [&](const Params& /*p*/, Weights& z, auto& rng) {
    z *= hs::draw_gamma(static_cast<double>(y.size()) * nu / 2, nu * z.sum() / 2, rng);
  };

  const auto kernel = hs::hybrid_scan(weights, mean_of(&Params::control, 0), mean_of(&Params::treated, 1),
                                      hs::with_sandwich(rescale, variance))
                          .with_probabilities({0.3, 0.3, 0.4});
  const auto dispersed = [&](auto& rng) {
    return hs::State<Params, Weights>{{hs::draw_normal(5, 3, rng), hs::draw_normal(5, 3, rng), 1}, Weights::Ones(6, 2)};
  };
  const auto draws = hs::sample(kernel, dispersed, {.target_mcse = 0.02}, hs::track("sigma2", &Params::sigma2),
                                hs::track("effect", [](const Params& p) { return p.treated - p.control; }));
  std::cout << hs::summarize(draws);
}
