#pragma once

#include <cmath>
#include <cstddef>

#include <hybridscan/models/families/beta.hpp>
#include <hybridscan/models/families/detail/binomial.hpp>

namespace hybridscan {

/// y successes in n trials, whose probability is drawn from a BetaFamily. With rising factorials,
/// P(y) = C(n, y) a^(y) b^(n - y) / (a + b)^(n).
struct BetaBinomial : detail::Dispersed<BetaBinomial> {
  using Dispersed::Dispersed;

  static ResponseKind kind() { return ResponseKind::binomial; }
  static double mean(double eta) { return BetaFamily::mean(eta); }

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    const double log_size = std::log(size());
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const auto means = detail::LogShares::of_log_odds(eta[i]);
      const Rising a{log_size + means.success, rows.y[i]};
      const Rising b{log_size + means.failure, rows.trials[i] - rows.y[i]};
      values[i] = a.value() + b.value();
      if (slopes != nullptr) {
        slopes[i] = (b.x * a.slope() - a.x * b.slope()) / size();
      }
    }
  }

  [[nodiscard]] double log_constant(double y, double trials) const {
    return detail::log_binomial_coefficient(y, trials) - detail::log_rising_factorial(size(), trials);
  }

  template <BitGenerator Rng>
  double draw(double trials, double eta, Rng& rng) const {
    const double chance = BetaFamily(1 / size()).draw(1, eta, rng);
    return detail::draw_successes(trials, chance, 1 - chance, rng);
  }

 private:
  /// log x^(n), and its derivative in log x. The first factor is kept apart, as x may underflow.
  struct Rising {
    double log_x;
    double n;
    double x = std::exp(log_x);

    [[nodiscard]] double value() const {
      return n <= 1 ? n * log_x : log_x + detail::log_rising_factorial(x + 1, n - 1);
    }
    [[nodiscard]] double slope() const { return n <= 1 ? n : 1 + x * detail::log_rising_factorial_slope(x + 1, n - 1); }
  };
};

}  // namespace hybridscan
