#pragma once

// What passes between the library and a package for a language with data frames.

#include <functional>
#include <map>
#include <string>
#include <vector>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/io/frame.hpp>

namespace hybridscan {

/// The language that calls. Its functions are optional, and are called on the calling thread.
struct Host {
  // How it writes an argument's value, for messages.
  std::string equals = " = ";
  std::string list_opening = "[";
  std::string list_closing = "]";
  std::string true_word = "true";
  std::string false_word = "false";

  /// Throws if the user has interrupted. The chains then stop, and the same exception leaves the call.
  std::function<void()> check_interrupt{};
  /// Writes to a console at once. It gets the progress bar.
  std::function<void(const std::string&)> write{};
};

/// docs/analysis.md lists what each call fills in.
struct Reply {
  std::map<std::string, Frame> frames{};
  std::map<std::string, std::string> texts{};
  Draws draws{};
  std::vector<std::string> warnings{};
};

}  // namespace hybridscan
