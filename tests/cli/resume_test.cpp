#include <chrono>
#include <csignal>
#include <filesystem>
#include <thread>

#include "cli/command.hpp"

namespace resume_test {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

Words often() { return split("--checkpoint-seconds 0.001 --output"); }

TEST_CASE("after kill -9 at twenty moments, resume gives the draws of an unbroken run", "[cli_resume]") {
  const Scratch scratch;
  const Words job = GENERATE(sleepstudy() + split("--warmup 2000 --thin 5 --target-mcse 0.015"),
                             stackloss() + split("--warmup 15000 --thin 12 --draws 5000 --sampler hss"),
                             Words{"fit", data_file("tobin"), "Surv(quant, durable == 0) ~ s(age, k = 5)"} +
                                 split("--family weibull --draws 3000"),
                             Words{"fit", data_file("cbpp"), "incidence ~ period + (1 | herd)"} +
                                 split("--family poisson --zero ~size --warmup 500 --draws 1000")) +
                    often();
  const auto start = Clock::now();
  succeed(job + Words{scratch / "unbroken"});
  const auto duration = Clock::now() - start;
  int killed = 0;
  for (int moment = 0; killed < 20 && moment < 100; ++moment) {
    const std::string folder = scratch / std::to_string(moment);
    const Process process(job + Words{folder});
    wait_for(folder + "/checkpoint.bin");
    std::this_thread::sleep_for(duration * (moment % 20) / (20 + moment / 20 * 10));
    process.send(SIGKILL);
    killed += process.wait().status == -SIGKILL ? 1 : 0;
    succeed({"resume", folder});
    CAPTURE(moment);
    CHECK((contents(folder + "/draws.csv") == contents(scratch / "unbroken/draws.csv")));
  }
  CHECK(killed == 20);
}

TEST_CASE("changed data, a damaged checkpoint and a full disk", "[cli_resume]") {
  const Scratch scratch;
  const std::string original = contents(data_file("stackloss"));
  succeed({"robust", scratch.write("data.csv", original), "y ~ .", "--draws", "500", "--output", scratch / "run"});
  const std::string good = contents(scratch / "run/checkpoint.bin");
  SECTION("changed data") {
    scratch.write("data.csv", original + "1,2,3,4\n");
    check_refusal({"resume", scratch / "run"}, "data.csv have changed");
    succeed({"resume", scratch / "run", "--data", data_file("stackloss")});
  }
  SECTION("damage") {
    scratch.write("run/checkpoint.bin", good.substr(0, 5000) + "x" + good.substr(5001));
    check_refusal({"resume", scratch / "run"}, "checkpoint.bin is damaged");
  }
  SECTION("no room") {
    const Finished failed =
        Process({"resume", scratch / "run", "--draws", "5000"}, {.largest_file = good.size() + 1000}).wait();
    CHECK(failed.status == 1);
    CHECK_HAS(failed.err, "cannot write");
    CHECK_FALSE(fs::exists(scratch / "run/checkpoint.bin.partial"));
    succeed({"resume", scratch / "run"});
    CHECK(record_in(scratch / "run")["settings"]["draws"] == 5000);
  }
}

TEST_CASE("an unfinished run of an earlier release says why it cannot grow, and then predicts", "[cli_resume]") {
  const Scratch scratch;
  fs::copy(source_file("tests/cli/stored/format2_unfinished_defaults"), scratch / "run");
  const Words predict{"predict", scratch / "run", scratch / "run/piped_data.csv"};
  check_refusal(predict, "'hybridscan resume' finishes");
  const Finished finished = succeed({"resume", scratch / "run"});
  CHECK_HAS(finished.out, "2 chains of 20 draws");
  CHECK_HAS(finished.err, "cannot grow");
  CHECK(rows_of(succeed(predict).out).size() == 40);
}

TEST_CASE("so does one whose shrinkage shape is now estimated", "[cli_resume]") {
  const Scratch scratch;
  fs::copy(source_file("tests/cli/stored/format2_unfinished_wide"), scratch / "run");
  CHECK_HAS(succeed({"resume", scratch / "run"}).err, "keeps its 4 draws a chain and cannot grow");
  CHECK(rows_of(succeed({"predict", scratch / "run", scratch / "run/piped_data.csv"}).out).size() == 20);
}

/// The furthest that a coefficient's draw after the stored ones lies from the mean of a fresh fit, in that fit's sds.
double furthest_new_draw(const std::string& stored, const std::string& extended, const Rows& fresh) {
  const Words old_lines = split(stored, '\n');
  const Words header = split(old_lines.at(0), ',');
  double furthest = 0;
  for (const std::string& line : split(extended, '\n')) {
    const Words cells = split(line, ',');
    const bool is_new = std::ranges::count(old_lines, line) == 0;
    for (std::size_t j = 3; is_new && j < header.size() && header[j].starts_with("beta["); ++j) {
      const auto& variable = fresh.at(header[j]);
      furthest = std::max(furthest, std::abs(std::stod(cells.at(j)) - variable.at("mean")) / variable.at("sd"));
    }
  }
  return furthest;
}

// In these data the coefficients are 30 sds or more from 0, so a misread state gives draws that far out.
// The folder format1_native is from release 1's default build, which was for its own processor.
TEST_CASE("a run from another build goes on from where it stood", "[cli_resume]") {
  const auto [name, model] = GENERATE(table<std::string, std::string>({
      {"format1_native", "robust y~."},
      {"format2_t", "fit y~a+b+c+d --family t"},
      {"format2_poisson", "fit count~a+b+c+d --family poisson"},
      {"format2_slopes", "fit y~a+b+c+d+(a|g)"},
      {"format2_horseshoe", "fit y~a+b+c+d+(1|g) --family t --coefficients horseshoe"},
      {"format2_counts", "fit count~a+b+(1|g) --family poisson"},
      {"format2_mixed", "mixed y~a+b+c+d+(1|g)"},
  }));
  CAPTURE(name);
  const std::string folder = source_file("tests/cli/stored/" + name);
  const Words words = split(model);
  const Rows fresh = summary_of(Words{words[0], folder + "/piped_data.csv"} + Words(words.begin() + 1, words.end()));
  const Scratch scratch;
  fs::copy(folder, scratch / "run");
  fs::copy(folder, scratch / "in_steps");
  CHECK(rows_of(succeed({"predict", scratch / "run", folder + "/piped_data.csv"}).out).size() == 40);
  succeed({"resume", scratch / "run", "--draws", "50"});
  const std::string extended = contents(scratch / "run/draws.csv");
  const double furthest = furthest_new_draw(contents(folder + "/draws.csv"), extended, fresh);
  for (const std::string& line : split(contents(folder + "/draws.csv"), '\n')) {
    CHECK_HAS(extended, line);
  }
  CHECK(furthest > 0);
  CHECK(furthest < 10);
  for (const char* draws : {"25", "30", "50"}) {
    succeed({"resume", scratch / "in_steps", "--draws", draws});
  }
  CHECK((contents(scratch / "in_steps/draws.csv") == extended));
}

TEST_CASE("a run stored in format 1 keeps the columns that its formula had", "[cli_resume]") {
  const Scratch scratch;
  fs::copy(source_file("tests/cli/stored/format1_slopes"), scratch / "run");
  const std::string header = ".chain,.iteration,intercept,beta[a=p:x],beta[a=q:x],beta[b=u:x],beta[b=v:x],sigma2\n";
  const auto check_prediction = [&] {
    const Rows summary = rows_of(contents(scratch / "run/summary.csv"));
    const auto mean = [&](const char* name) { return summary.at(name).at("mean"); };
    const Rows found = rows_of(succeed({"predict", scratch / "run", scratch.write("new.csv", "a b x\nq v 2\n")}).out);
    CHECK(near(found.at("1").at("mean"), mean("intercept") + 2 * (mean("beta[a=q:x]") + mean("beta[b=v:x]")), 1e-10));
  };
  check_prediction();
  for (const char* draws : {"50", "100"}) {
    succeed({"resume", scratch / "run", "--draws", draws});
    CHECK(contents(scratch / "run/draws.csv").starts_with(header));
    check_prediction();
  }
  CHECK_FALSE(summary_of({"robust", scratch / "run/piped_data.csv", "y ~ a:x + b:x"}).contains("beta[b=u:x]"));
}

TEST_CASE("the progress bar shows on a terminal only", "[cli_resume]") {
  const Words job = stackloss() + split("--thin 2000 --draws 100000 --max-seconds 1.6");
  const int terminal = ::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  REQUIRE((terminal >= 0 && ::grantpt(terminal) == 0 && ::unlockpt(terminal) == 0));
  succeed(job, {.errors = ::ptsname(terminal)});
  std::string shown(4096, '\0');
  CHECK(::read(terminal, shown.data(), shown.size()) > 0);
  ::close(terminal);
  CHECK(has(shown, " left"));
  CHECK_FALSE(has(succeed(job).err, " left"));
}

}  // namespace resume_test
