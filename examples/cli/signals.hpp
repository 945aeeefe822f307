#pragma once

#include <vector>

namespace cli {

/// While this lives, SIGINT, SIGTERM or SIGHUP asks the run to stop at a checkpoint, and a second SIGINT ends it at
/// once. A signal that the command was started to ignore, as by nohup, stays ignored.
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
