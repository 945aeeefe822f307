#include "processes.hpp"

namespace cli {

void start_processes() {}
int end_processes(int status) { return status; }
hybridscan::Team team() { return {}; }
void let_first_process_speak() {}

}  // namespace cli
