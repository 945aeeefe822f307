#pragma once

// The processes that share a run: one, or with HYBRIDSCAN_MPI those of mpirun.

#include <string>
#include <vector>

#include <hybridscan/chains/options.hpp>

namespace cli {

void start_processes();

/// Returns `status`. A failure ends the other processes too.
int end_processes(int status);

hybridscan::Team team();

/// `wanted`, or 1 if the MPI library does not allow a process more.
int allowed_threads(int wanted);

/// Why this process leaves cores idle that its share of the chains could use, if it does.
std::vector<std::string> cores_advice(int chains, int wanted_threads);

/// Bad input fails in every process. The others wait here, so that as a rule only the first one's message is seen.
void let_first_process_speak();

}  // namespace cli
