#pragma once

// The processes that share a run: one, or with HYBRIDSCAN_MPI those of mpirun.

#include <hybridscan/chains/options.hpp>

namespace cli {

void start_processes();

/// Returns `status`. A failure ends the other processes too.
int end_processes(int status);

hybridscan::Team team();

/// Bad input fails in every process. The others wait here, so that as a rule only the first one's message is seen.
void let_first_process_speak();

}  // namespace cli
