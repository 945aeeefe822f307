#pragma once

namespace cli {

/// Parses the arguments and runs the subcommand. Bad usage throws std::invalid_argument.
void run(int argc, char** argv);

}  // namespace cli
