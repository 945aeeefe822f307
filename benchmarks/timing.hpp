#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <iostream>
#include <vector>

#include <hybridscan/detail/simd/dispatch.hpp>
#include <hybridscan/detail/text_table.hpp>

namespace bench {

namespace hs = hybridscan;
using hs::detail::decimals;
using hs::detail::rounded;
using hs::detail::text;
using Table = std::vector<hs::detail::TextRow>;

inline void print(const char* title, const Table& table) {
  std::cout << title << '\n' << hs::detail::aligned(table) << std::endl;
}

/// Stops the compiler from dropping the work that made `value`.
template <class T>
void keep(const T& value) {
  asm volatile("" : : "r"(&value) : "memory");
}

/// Seconds a call for each job. The jobs take turns in short bursts and each keeps its best, so that a noisy machine
/// treats them alike.
inline std::vector<double> best_seconds(const std::vector<std::function<void()>>& jobs, int rounds = 30) {
  constexpr double burst = 0.003;
  std::vector<double> best(jobs.size(), 1e9);
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t j = 0; j < jobs.size(); ++j) {
      const auto calls = static_cast<int>(std::clamp(burst / best[j], 1.0, 1e6));
      const auto start = std::chrono::steady_clock::now();
      for (int call = 0; call < calls; ++call) {
        jobs[j]();
      }
      const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
      best[j] = std::min(best[j], taken.count() / calls);
    }
  }
  return best;
}

}  // namespace bench
