// The paper's Student-t model: w ~ t_nu(mu, sigma2), with the prior 1 / sigma2. Each row has a latent weight z.
#include <cmath>
#include <iostream>

#include <hybridscan/core.hpp>

namespace hs = hybridscan;
using Array = Eigen::ArrayXd;

struct LocationScale {
  double mu = 0;
  double sigma2 = 1;
};

int main() {
  const Array w{{-1.2, -0.4, 0.1, 0.3, 0.8, 1.1, 1.9, 7.5}};
  const double m = 8;
  const double nu = 4;

  const auto weights = hs::latent_conditional([&](const LocationScale& p) {
    return hs::dist::independent<hs::dist::Gamma>((nu + 1) / 2, ((w - p.mu).square() / p.sigma2 + nu) / 2);
  });
  const auto variance = hs::conditional(&LocationScale::sigma2, [&](const LocationScale& p, const Array& z) {
    return hs::dist::InverseGamma(m / 2, (z * (w - p.mu).square()).sum() / 2);
  });
  const auto location = hs::conditional(&LocationScale::mu, [&](const LocationScale& p, const Array& z) {
    return hs::dist::Normal((z * w).sum() / z.sum(), std::sqrt(p.sigma2 / z.sum()));
  });

  const auto log_joint = [&](const LocationScale& p, const Array& z) {
    return ((nu - 1) / 2 * z.log() - z * (nu + (w - p.mu).square() / p.sigma2) / 2).sum() -
           (m / 2 + 1) * std::log(p.sigma2);
  };
  const auto start = [&](hs::Engine& rng) {
    return hs::State{LocationScale{hs::draw_normal(0, 10, rng)}, Array::Ones(8).eval()};
  };
  const auto scan = hs::systematic_scan(weights, variance, location);
  const hs::CheckReport report = hs::check_conditionals(scan, log_joint, start);
  std::cout << report << hs::couple(scan, start);

  const auto before_variance = [&](const LocationScale& /*p*/, Array& z, auto& rng) {
    z *= hs::draw_gamma(m * nu / 2, nu * z.sum() / 2, rng);
  };
  const auto before_location = [&](const LocationScale& p, Array& z, auto& rng) {
    const double squares = (z * (w - (z * w).sum() / z.sum()).square()).sum();
    z *= hs::draw_gamma((m * (nu + 1) - 1) / 2, (squares / p.sigma2 + nu * z.sum()) / 2, rng);
  };
  const auto scans =
      hs::compare_scans(start, {.draws = 20'000}, hs::track("mu", &LocationScale::mu), weights,
                        hs::with_sandwich(before_variance, variance), hs::with_sandwich(before_location, location));
  std::cout << scans;

  // The exact mean, from a grid over mu and log sigma.
  double mass = 0;
  double moment = 0;
  for (const double mu : Array::LinSpaced(801, -20, 20)) {
    for (const double log_sigma : Array::LinSpaced(161, -3, 5)) {
      const double density =
          std::exp(-m * log_sigma) * (1 + (w - mu).square() / (nu * std::exp(2 * log_sigma))).pow(-(nu + 1) / 2).prod();
      mass += density;
      moment += mu * density;
    }
  }
  const hs::VariableSummary found = hs::summarize(scans["hss"].draws)["mu"];
  std::cout << "mu is " << found.mean << ", and exactly " << moment / mass << '\n';
  return report.passed() && std::abs(found.mean - moment / mass) < 5 * found.mcse_mean ? 0 : 1;
}
