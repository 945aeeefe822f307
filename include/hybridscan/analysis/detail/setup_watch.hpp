#pragma once

#include <algorithm>
#include <functional>
#include <stdexcept>

#include <hybridscan/analysis/control.hpp>
#include <hybridscan/analysis/request.hpp>
#include <hybridscan/detail/stop_points.hpp>

namespace hybridscan::detail::analysis {

inline double target_of(const Sampling& sampling) { return sampling.target_mcse.value_or(sampling.draws ? 0 : 0.05); }

inline double time_cap_of(const Sampling& sampling) {
  constexpr double under_a_target = 600;
  return sampling.max_seconds.value_or(target_of(sampling) > 0 ? under_a_target : infinity);
}

/// While this lives, the calling thread's work ends if the run is interrupted or reaches its time cap.
class SetupWatch {
 public:
  SetupWatch(const Control& control, const Sampling& sampling)
      : look_([&control, cap = std::max(time_cap_of(sampling), shortest_cap),
               next = control.seconds() + between_looks]() mutable {
          const double now = control.seconds();
          if (now < next) {
            return;
          }
          next = now + between_looks;
          if (control.interrupted && control.interrupted()) {
            throw Interrupted("the run was interrupted in its set-up");
          }
          if (now > cap) {
            throw std::runtime_error(
                "the run reached its time cap (`max_seconds`) in its set-up, before its first draw");
          }
        }) {
    at_stop_point = &look_;
  }

  SetupWatch(const SetupWatch&) = delete;
  SetupWatch& operator=(const SetupWatch&) = delete;
  ~SetupWatch() { at_stop_point = nullptr; }

 private:
  static constexpr double between_looks = 0.1;
  /// A short set-up ends, so that the run can say how long it needs.
  static constexpr double shortest_cap = 1;

  std::function<void()> look_;
};

}  // namespace hybridscan::detail::analysis
