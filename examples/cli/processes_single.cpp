#include "processes.hpp"

namespace cli {

void start_processes() {}
int end_processes(int status) { return status; }
hybridscan::Team team() { return {}; }
int allowed_threads(int wanted) { return wanted; }
std::vector<std::string> cores_advice(int /*chains*/, int /*wanted_threads*/) { return {}; }
void let_first_process_speak() {}

}  // namespace cli
