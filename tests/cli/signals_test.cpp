#include "cli/command.hpp"

TEST_CASE("a signal saves the run and then ends the command, and a finished run extends", "[cli_resume]") {
  const Scratch scratch;
  const Words job = stackloss() + split("--thin 100 --output");
  const Process process(job + Words{scratch / "run", "--draws", "1000000"});
  wait_for(scratch / "run/checkpoint.bin");
  const int signal = GENERATE(SIGINT, SIGTERM, SIGHUP);
  process.send(signal);
  const Finished stopped = process.wait();
  CHECK(stopped.status == -signal);
  CHECK_HAS(stopped.err, "hybridscan resume");
  succeed({"resume", scratch / "run", "--draws", "12000"});
  succeed({"resume", scratch / "run", "--draws", "12500"});
  succeed(job + Words{scratch / "unbroken", "--draws", "12500"});
  CHECK((contents(scratch / "run/draws.csv") == contents(scratch / "unbroken/draws.csv")));
}

TEST_CASE("a signal that the command was started to ignore does not stop it", "[cli_resume]") {
  const Scratch scratch;
  const int signal = GENERATE(SIGINT, SIGHUP);
  const Process process(stackloss() + split("--thin 100 --draws 4000 --output") + Words{scratch / "run"},
                        {.ignored_signal = signal});
  wait_for(scratch / "run/checkpoint.bin");
  process.send(signal);
  CHECK(process.wait().status == 0);
  CHECK(record_in(scratch / "run")["ending"] == "all_draws");
}
