#pragma once

#include <vector>

namespace cli {

/// While this lives, a signal asks the run to stop at a checkpoint.
class StopOnSignal {
 public:
  StopOnSignal();
  StopOnSignal(const StopOnSignal&) = delete;
  StopOnSignal& operator=(const StopOnSignal&) = delete;
  ~StopOnSignal();

 private:
  std::vector<int> handled_;
};

bool is_stop_requested();

/// Ends the process by the signal that asked it to stop, if one did. Only then does a shell leave its loop.
void end_by_caught_signal();

}  // namespace cli
