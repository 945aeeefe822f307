#pragma once

// All that the command asks of the operating system. Each system has a source file.

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace cli {

/// Makes the standard streams and the signals ready, and gives the arguments after the program's name, in UTF-8.
std::vector<std::string> start_command(int argc, char** argv);

bool error_goes_to_terminal();
/// Of that terminal, if it says.
std::optional<std::size_t> terminal_width();

/// Gives the signals that ask a program to stop to this handler, and lists them. A second SIGINT ends the process at
/// once. A signal that the command was started to ignore, as by nohup, stays ignored.
std::vector<int> catch_stop_signals(void (*handler)(int));
void ignore_broken_pipes();

std::string to_utf8(std::string bytes, const std::string& encoding);

}  // namespace cli
