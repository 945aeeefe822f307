// Tests that need another program. CMake registers them where it finds that program.
#include "cli/command.hpp"

inline Words under_mpirun(const std::string& options, const Words& command) {
  return split((::geteuid() == 0 ? "--allow-run-as-root --oversubscribe " : "--oversubscribe ") + options) + command;
}

TEST_CASE("mpirun writes one run with the draws of one process", "[.][mpi]") {
  const Scratch scratch;
  const Words composed{"fit", data_file("sleepstudy"), "Reaction ~ Days + (Days | Subject)", "--family", "t"};
  const Words ordered{"fit", data_file("wine"), "rating ~ temp + (1 | judge)", "--family", "ordered-logit"};
  const std::vector<Words> models{composed, ordered, sleepstudy(),
                                  Words{"fit", data_file("sleepstudy"), "Reaction ~ Days", "--scale", "~ Days"}};
  const Words job = models[GENERATE(0U, 1U, 2U, 3U)] + split("--chains 3 --target-mcse 0.015 --output");
  const Words two = under_mpirun("-n 2", {HYBRIDSCAN_COMMAND});
  const std::string alone = succeed(job + Words{scratch / "alone"}).out;
  const std::string spread = succeed(two + job + Words{scratch / "spread"}, {.program = "mpirun"}).out;
  CHECK(std::ranges::count(spread, '\n') == std::ranges::count(alone, '\n'));
  CHECK((contents(scratch / "spread/draws.csv") == contents(scratch / "alone/draws.csv")));
  succeed({"resume", scratch / "alone", "--draws", "20000"});
  succeed(two + Words{"resume", scratch / "spread", "--draws", "20000"}, {.program = "mpirun"});
  CHECK((contents(scratch / "spread/summary.csv") == contents(scratch / "alone/summary.csv")));
  CHECK(Process(two + job + Words{scratch / "spread"}, {.program = "mpirun"}).wait().status == 2);
}

TEST_CASE("under mpirun, the command says why cores stay idle", "[.][mpi]") {
  const auto messages = [](const std::string& options) {
    return succeed(under_mpirun(options, Words{HYBRIDSCAN_COMMAND} + stackloss()), {.program = "mpirun"}).err;
  };
  const bool has_more_cores = std::stoi(succeed({}, {.program = "nproc"}).out) > 1;
  CHECK(has(messages("-n 1 --bind-to hwthread"), "add --bind-to none") == has_more_cores);
  CHECK_FALSE(has(messages("-n 1 --bind-to none"), "Warning"));
  const char* threadless = std::getenv("THREADLESS_MPI");
  REQUIRE(threadless != nullptr);
  CHECK_HAS(messages(std::string("-n 1 -x LD_PRELOAD=") + threadless), "allows no threads");
}

TEST_CASE("a signal to one rank saves the run, and no rank aborts", "[.][mpi]") {
  const Scratch scratch;
  const Words noting_id{"sh", "-c", R"(echo $$ > "$0$OMPI_COMM_WORLD_RANK"; exec "$@")", scratch / "id"};
  const Words job = stackloss() + split("--thin 300 --draws 1000000 --output") + Words{scratch / "run"};
  const Process process(under_mpirun("-n 2", noting_id + Words{HYBRIDSCAN_COMMAND} + job), {.program = "mpirun"});
  wait_for(scratch / "run/checkpoint.bin");
  ::kill(std::stoi(contents(scratch / "id0")), SIGTERM);
  const Finished stopped = process.wait();
  CHECK(stopped.status == 128 + SIGTERM);
  CHECK_HAS(stopped.err, "is saved");
  CHECK_FALSE(has(stopped.err, "MPI_ABORT"));
  succeed({"resume", scratch / "run", "--draws", "4000"});
}

TEST_CASE("a browser shows the report's parts, and a column's name as text", "[.][browser]") {
  const Scratch scratch;
  std::string data = contents(data_file("stackloss"));
  data.replace(data.find("Air.Flow"), 8, "</text></svg><img src=x onerror=alert(1)>");
  succeed({"robust", scratch.write("data.csv", data), "y ~ .", "--output", scratch / "run"});
  const Words flags = split(
      "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
      "--disable-component-update --disable-sync --dump-dom");
  const std::string page =
      succeed(flags + split(::geteuid() == 0 ? "--no-sandbox" : "") +
                  Words{"--user-data-dir=" + scratch / "profile", "file://" + scratch / "run/report.html"},
              {.program = HYBRIDSCAN_BROWSER})
          .out;
  std::size_t at = 0;
  for (const char* part :
       {"id=\"verdict\"", "Coefficients", "beta[&lt;/text&gt;&lt;/svg&gt;&lt;img src=x onerror=alert(1)&gt;]",
        "intervals of the coefficients", "weight of each row", "observed against fitted", "covered by Theorem 2",
        "<details>", "posterior density", "trace of each chain", "autocorrelation of each chain"}) {
    CAPTURE(part);
    at = page.find(part, at);
    REQUIRE(at != std::string::npos);
  }
  for (const char* outside : {"<img", "<script", "<link", "http:", "https:", "url("}) {
    CHECK_FALSE(has(page, outside));
  }
}
