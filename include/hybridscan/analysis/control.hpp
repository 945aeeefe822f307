#pragma once

#include <chrono>
#include <functional>
#include <stdexcept>

#include <hybridscan/analysis/source.hpp>
#include <hybridscan/analysis/warning.hpp>
#include <hybridscan/chains/options.hpp>

namespace hybridscan {

/// What concerns one call only, and never changes a draw. Each function is optional, and is called on the calling
/// thread.
struct Control {
  // As in Options. Only the first member of a team gets more of a Result than the recipe and the fit.
  int threads = 0;
  Team team{};
  std::function<void(const Progress&)> progress{};
  std::function<bool()> interrupted{};
  /// Gets each warning once: those that need no draws before the first iteration, when nothing can be refused any more.
  std::function<void(const Warning&)> warn{};
  std::function<void()> after_sampling{};
  /// For warnings and remarks.
  Spelling spelling{};
  /// For Reading::encoding.
  Decoder decoder{};
  /// Sampling::max_seconds counts from here.
  std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();

  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  }
};

/// Thrown when Control::interrupted has stopped a run.
struct Interrupted : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace hybridscan
