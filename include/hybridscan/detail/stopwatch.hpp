#pragma once

#include <ctime>

namespace hybridscan::detail {

/// On POSIX's clock, since <chrono> would bring its calendar into every program's build.
class Stopwatch {
 public:
  [[nodiscard]] double seconds() const { return now() - start_; }

 private:
  static double now() {
    std::timespec time{};
    ::clock_gettime(CLOCK_MONOTONIC, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  }

  double start_ = now();
};

}  // namespace hybridscan::detail
