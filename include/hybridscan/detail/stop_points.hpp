#pragma once

#include <functional>

namespace hybridscan::detail {

/// Set by a caller that may want to end this thread's work, which it does by throwing.
inline thread_local const std::function<void()>* at_stop_point = nullptr;

/// Long work calls this between its pieces.
inline void stop_point() {
  if (at_stop_point != nullptr) {
    (*at_stop_point)();
  }
}

}  // namespace hybridscan::detail
