#include <exception>
#include <iostream>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

#include <hybridscan/analysis/control.hpp>

#include "arguments.hpp"
#include "processes.hpp"
#include "signals.hpp"
#include "spelling.hpp"
#include "system.hpp"
#include "terminal.hpp"

namespace {

int fail(const std::string& message, int status) {
  cli::let_first_process_speak();
  std::cerr << "hybridscan: " << cli::one_line(cli::with_flags(message)) << '\n';
  return status;
}

int run_and_report(const std::vector<std::string>& arguments) {
  try {
    cli::run(arguments);
    return std::cout.flush() ? 0 : fail("cannot write to standard output", 1);
  } catch (const hybridscan::Interrupted& interruption) {
    if (cli::team().rank == 0) {
      fail(interruption.what(), 0);
    }
    return 0;  // the processes part in order, and the signal then gives the status
  } catch (const std::invalid_argument& error) {
    return fail(error.what(), 2);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; use fewer draws, chains or columns", 1);
  } catch (const std::exception& error) {
    return fail(error.what(), 1);
  }
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> arguments = cli::start_command(argc, argv);
  cli::start_processes();
  const int status = cli::end_processes(run_and_report(arguments));
  cli::end_by_caught_signal();
  return status;
}
