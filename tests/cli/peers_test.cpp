// Tests that need another program. CMake registers them where it finds that program.
#include "cli/command.hpp"

TEST_CASE("mpirun writes one run with the draws of one process", "[.][mpi]") {
  const Scratch scratch;
  const Words composed{"fit", data_file("sleepstudy"), "Reaction ~ Days + (Days | Subject)", "--family", "t"};
  const Words ordered{"fit", data_file("wine"), "rating ~ temp + (1 | judge)", "--family", "ordered-logit"};
  const std::vector<Words> models{composed, ordered, sleepstudy()};
  const Words job = models[GENERATE(0U, 1U, 2U)] + split("--chains 3 --target-mcse 0.015 --output");
  const Words two = split(::geteuid() == 0 ? "--allow-run-as-root --oversubscribe -n 2" : "--oversubscribe -n 2") +
                    Words{HYBRIDSCAN_COMMAND};
  const std::string alone = succeed(job + Words{scratch / "alone"}).out;
  const std::string spread = succeed(two + job + Words{scratch / "spread"}, {.program = "mpirun"}).out;
  CHECK(std::ranges::count(spread, '\n') == std::ranges::count(alone, '\n'));
  CHECK((contents(scratch / "spread/draws.csv") == contents(scratch / "alone/draws.csv")));
  succeed({"resume", scratch / "alone", "--draws", "20000"});
  succeed(two + Words{"resume", scratch / "spread", "--draws", "20000"}, {.program = "mpirun"});
  CHECK((contents(scratch / "spread/summary.csv") == contents(scratch / "alone/summary.csv")));
  CHECK(Process(two + job + Words{scratch / "spread"}, {.program = "mpirun"}).wait().status == 2);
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
