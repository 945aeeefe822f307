#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>

#include <hybridscan/models/families/detail/binomial.hpp>
#include <hybridscan/random/truncated_normal.hpp>

namespace hybridscan {

/// y successes in some trials, each of which succeeds if an N(eta, 1) variate is positive.
struct Probit : detail::Binomial<Probit> {
  static double mean(double eta) { return std::erfc(-eta / std::numbers::sqrt2) / 2; }
  static double link_unit() { return 1; }
  static bool has_normal_latent() { return true; }

  static void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) {
    HYBRIDSCAN_DISPATCH(probit_kernels)(rows.y, rows.trials, eta, rows.size, values, slopes);
  }

  /// Albert and Chib (1993). A row keeps the mean of its trials' variates. Returns the sum of all their squares.
  template <BitGenerator Rng>
  static double draw_latent(ResponseRows rows, const double* eta, double* weights, double* responses, Rng& rng) {
    constexpr std::size_t batch = 512;
    std::array<double, batch> sizes{};
    std::array<double, batch> shares{};
    std::array<std::ptrdiff_t, batch> owners{};
    std::size_t waiting = 0;
    double squares = 0;
    const auto draw_waiting = [&] {
      const std::span drawn(sizes.data(), std::exchange(waiting, 0));
      fill_truncated_normal(drawn, drawn, 1, 0, detail::infinity, rng);
      for (std::size_t k = 0; k < drawn.size(); ++k) {
        responses[owners[k]] += shares[k] * drawn[k];
        squares += drawn[k] * drawn[k];
      }
    };
    std::copy_n(rows.trials, rows.size, weights);
    std::fill_n(responses, rows.size, 0.0);
    for (std::ptrdiff_t row = 0; row < rows.size; ++row) {
      for (std::ptrdiff_t trial = 0; trial < static_cast<std::ptrdiff_t>(rows.trials[row]); ++trial) {
        const double sign = static_cast<double>(trial) < rows.y[row] ? 1 : -1;
        sizes[waiting] = sign * eta[row];
        shares[waiting] = sign / rows.trials[row];
        owners[waiting] = row;
        if (++waiting == batch) {
          draw_waiting();
        }
      }
    }
    draw_waiting();
    return squares;
  }
};

}  // namespace hybridscan
