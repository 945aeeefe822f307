// Counts are Poisson with one rate up to a change, and another after it. The rates are Gamma(2, 1), and the change is
// uniform.
#include <cmath>
#include <iostream>

#include <hybridscan/core.hpp>

namespace hs = hybridscan;
using Array = Eigen::ArrayXd;

struct Rates {
  double before = 1;
  double after = 1;
};

int main() {
  const Array y{{4, 5, 2, 6, 3, 4, 2, 3, 1, 2, 0, 1, 2, 0, 1, 1}};
  const Eigen::Index n = y.size();
  // The latent change k is the number of counts before it, from 0 to n.
  const Array lengths = Array::LinSpaced(n + 1, 0, static_cast<double>(n));
  const Array sums = Array::NullaryExpr(n + 1, [&](Eigen::Index k) { return y.head(k).sum(); });
  const Array lengths_after = lengths.reverse();
  const Array sums_after = y.sum() - sums;
  const auto log_likelihoods = [&](const Rates& r) -> Array {
    return sums * std::log(r.before) - lengths * r.before + sums_after * std::log(r.after) - lengths_after * r.after;
  };

  const auto change = hs::latent_conditional([&](const Rates& r) { return hs::dist::Categorical(log_likelihoods(r)); });
  const auto before = hs::conditional(
      &Rates::before, [&](const Rates& /*r*/, int k) { return hs::dist::Gamma(2 + sums[k], 1 + lengths[k]); });
  const auto after = hs::conditional(&Rates::after, [&](const Rates& /*r*/, int k) {
    return hs::dist::Gamma(2 + sums_after[k], 1 + lengths_after[k]);
  });
  const auto scan = hs::systematic_scan(change, before, after);
  const hs::State start{Rates{}, 0};

  const auto log_joint = [&](const Rates& r, int k) {
    return log_likelihoods(r)[k] + std::log(r.before * r.after) - r.before - r.after;
  };
  const hs::CheckReport report = hs::check_conditionals(scan, log_joint, start);
  const hs::Summary summary =
      hs::summarize(hs::sample(scan, start, {.draws = 10'000}, hs::track("before", &Rates::before),
                               hs::rao_blackwell("mean of before", before), hs::rao_blackwell("mean of k", change)));
  std::cout << report << summary;

  // With the rates integrated out, the change has these probabilities.
  const auto log_marginals = [](const Array& count, const Array& length) -> Array {
    return (2 + count).unaryExpr([](double shape) { return std::lgamma(shape); }) - (2 + count) * (1 + length).log();
  };
  const double exact =
      hs::dist::Categorical(log_marginals(sums, lengths) + log_marginals(sums_after, lengths_after)).mean();
  std::cout << "The mean of k is exactly " << exact << '\n';
  return report.passed() && std::abs(summary["mean of k"].mean - exact) < 5 * summary["mean of k"].mcse_mean ? 0 : 1;
}
