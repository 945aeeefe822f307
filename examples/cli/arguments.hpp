#pragma once

#include <string>
#include <vector>

namespace cli {

/// Parses the arguments and runs the subcommand. Bad usage throws std::invalid_argument.
void run(const std::vector<std::string>& arguments);

}  // namespace cli
