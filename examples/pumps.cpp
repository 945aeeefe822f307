// Ready-made steps for a conditional that has no direct draw: the pump failures of Gaver and O'Muircheartaigh (1987).
// failures ~ Poisson(rate * hours), rate ~ Gamma(alpha, beta), alpha ~ Exponential(1) and beta ~ Gamma(0.1, 1).
#include <cmath>
#include <iostream>

#include <boost/math/special_functions/gamma.hpp>

#include <hybridscan/core.hpp>

namespace hs = hybridscan;
using Vector = Eigen::VectorXd;

struct Pumps {
  double alpha = 1;
  double beta = 1;
};

int main() {
  const Vector hours{{94.3, 15.7, 62.9, 126, 5.24, 31.4, 1.05, 1.05, 2.1, 10.5}};
  const Vector failures{{5, 1, 5, 14, 3, 19, 1, 1, 4, 22}};
  const auto rates = [&](const Pumps& p, Vector& rate, auto& rng) {
    for (Eigen::Index i = 0; i < rate.size(); ++i) {
      rate[i] = hs::draw_gamma(p.alpha + failures[i], p.beta + hours[i], rng);
    }
  };
  const auto beta = [](Pumps& p, const Vector& rate, auto& rng) {
    p.beta = hs::draw_gamma(0.1 + 10 * p.alpha, 1 + rate.sum(), rng);
  };

  const auto log_alpha = [](const Pumps& p, const Vector& rate) {
    const double log_constant = p.alpha * std::log(p.beta) - boost::math::lgamma(p.alpha);
    return -p.alpha + 10 * log_constant + p.alpha * rate.array().log().sum();
  };
  const auto alpha = hs::named("alpha", hs::metropolis(&Pumps::alpha, log_alpha, hs::positive));
  const auto draws =
      hs::sample(hs::systematic_scan(rates, alpha, beta), hs::State{Pumps{}, hours}, {.target_mcse = 0.02},
                 hs::track("alpha", &Pumps::alpha), hs::track("beta", &Pumps::beta));
  std::cout << hs::summarize(draws) << "accepted: " << draws.record().step("alpha").acceptance << '\n';
}
