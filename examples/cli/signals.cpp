#include "signals.hpp"

#include <atomic>
#include <csignal>

namespace cli {
namespace {

std::atomic<int> caught = 0;
static_assert(std::atomic<int>::is_always_lock_free);

}  // namespace

StopOnSignal::StopOnSignal() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct ::sigaction action {};
    ::sigaction(signal, nullptr, &action);
    if (action.sa_handler != SIG_IGN) {
      action.sa_handler = [](int number) { caught = number; };
      // Shells and schedulers often send the other two twice.
      action.sa_flags = static_cast<int>(SA_RESTART | (signal == SIGINT ? SA_RESETHAND : 0));
      ::sigaction(signal, &action, nullptr);
      handled_.push_back(signal);
    }
  }
}

StopOnSignal::~StopOnSignal() {
  if (is_stop_requested()) {
    static_cast<void>(std::signal(SIGPIPE, SIG_IGN));  // the same signal may have ended the reader of our messages
    return;
  }
  for (const int signal : handled_) {
    static_cast<void>(std::signal(signal, SIG_DFL));
  }
}

bool is_stop_requested() { return caught != 0; }

void end_by_caught_signal() {
  if (const int signal = caught; signal != 0) {
    static_cast<void>(std::signal(signal, SIG_DFL));
    static_cast<void>(std::raise(signal));
  }
}

}  // namespace cli
