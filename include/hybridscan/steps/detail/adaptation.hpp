#pragma once

// What steps learn in warm-up. Each class is plain bytes, so a checkpoint stores it with out(value).

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace hybridscan::detail {

/// A step's scale, steered in warm-up to a target acceptance rate by the recursion of Robbins and Monro,
///
///   log scale += 1.5 / sqrt(5 + n) * (acceptance probability - target).
///
/// n counts how often that difference has changed sign (Kesten's rule), so a scale that starts far off arrives quickly.
class AdaptiveScale {
 public:
  struct Settings {
    double initial = 1;
    double target = 0.44;
    double least = 1e-300;
    double most = 1e300;
  };

  AdaptiveScale() = default;
  explicit AdaptiveScale(const Settings& settings) : settings_(settings), value_(settings.initial) {}

  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] bool adapts() const { return sign_changes_ >= 0; }

  void aim_at(double target) { settings_.target = target; }

  /// Takes a candidate's acceptance probability, or any other number in [0, 1] that falls as the scale grows.
  void observe(double probability) {
    if (adapts()) {
      const double error = probability - settings_.target;
      sign_changes_ += error * std::exchange(last_error_, error) < 0 ? 1 : 0;
      const double gain = 1.5 / std::sqrt(5 + sign_changes_);
      value_ = std::clamp(value_ * std::exp(gain * error), settings_.least, settings_.most);
    }
  }

  void end_warmup() { sign_changes_ = -1; }

 private:
  Settings settings_;
  double value_ = 1;
  double last_error_ = 0;
  /// Negative after warm-up.
  double sign_changes_ = 0;
};

/// When a candidate's shape is fitted again: each time that the iterations of warm-up have doubled, and at its end.
class Refits {
 public:
  [[nodiscard]] bool adapts() const { return next_ > 0; }

  /// Counts an iteration.
  bool is_due() {
    const bool due = adapts() && iterations_++ == next_;
    next_ *= due ? 2 : 1;
    return due;
  }

  /// Ends the warm-up, and says whether enough has been seen since the last refit for one more.
  bool end() {
    const bool due = adapts() && iterations_ > first && 4 * iterations_ >= 3 * next_;
    next_ = 0;
    return due;
  }

 private:
  static constexpr std::int64_t first = 16;

  std::int64_t iterations_ = 0;
  /// 0 after warm-up.
  std::int64_t next_ = first;
};

}  // namespace hybridscan::detail
