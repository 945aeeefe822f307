#include "signals.hpp"

#include <atomic>
#include <csignal>

#include "system.hpp"

namespace cli {
namespace {

std::atomic<int> caught = 0;
static_assert(std::atomic<int>::is_always_lock_free);

}  // namespace

StopOnSignal::StopOnSignal() : handled_(catch_stop_signals([](int number) { caught = number; })) {}

StopOnSignal::~StopOnSignal() {
  if (is_stop_requested()) {
    ignore_broken_pipes();  // the same signal may have ended the reader of our messages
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
