#include <sys/stat.h>

#include <filesystem>

#include "cli/command.hpp"

namespace files_test {

TEST_CASE("predict keeps empty rows, and knows a group however its number is written", "[cli]") {
  const Scratch scratch;
  if (GENERATE(true, false)) {
    succeed(sleepstudy() + Words{"--draws", "50", "--output", scratch / "run"});
  } else {
    std::filesystem::copy(source_file("tests/cli/stored/format1_sleepstudy"), scratch / "run");
  }
  const Finished finished =
      succeed({"predict", scratch / "run", scratch.write("new.csv", "Subject,Days\n308,2\n,\n308.0,2\n,\n\n")});
  const Rows predicted = rows_of(finished.out);
  REQUIRE(predicted.size() == 4);
  CHECK(std::isnan(predicted.at("2").at("mean")));
  CHECK(predicted.at("3") == predicted.at("1"));
  CHECK_HAS(finished.err, "lines 3, 5");
  CHECK_FALSE(has(finished.err, "308"));
}

TEST_CASE("--missing is stored with the run, for resume and predict", "[cli]") {
  const Scratch scratch;
  const std::string data = scratch.write("data.txt", "y g\n1 null\n2 null\n4 null\n-9 a\n5 a\n7 a\n8 a\n");
  CHECK_HAS(succeed({"robust", data, "y ~ g"}).err, "'null' in column 'g'");
  const Words output{"--draws", "50", "--output", scratch / "run"};
  CHECK_HAS(succeed(Words{"robust", "--missing", "-9,?", data, "y ~ g", "--delimiter", "whitespace"} + output).err,
            "'-9' in column 'y'");
  succeed({"resume", scratch / "run", "--draws", "100"});
  const auto record = record_in(scratch / "run");
  CHECK(record["format_version"] == 3);
  CHECK(record["rows"] == 6);
  CHECK(record["source"]["reading"]["missing"] == Words{"-9", "?"});

  const Words predict{"predict", scratch / "run", scratch.write("new.csv", "g\nnull\n?\na\n")};
  CHECK_HAS(succeed(predict).err, "1 row with a missing value is left out: line 3");
  CHECK_HAS(succeed(predict + split("--missing ? --missing a")).err, "lines 3, 4");
  check_refusal(predict + Words{"--missing", ""}, "the level '?'");
}

TEST_CASE("summarize prints its warnings before its table", "[cli]") {
  const Scratch scratch;
  const std::string draws = scratch.write("draws.csv", "lp__,divergent__,mu\n-1,1,1\n-2,0,2\n");
  const std::string both =
      succeed({"-c", R"("$0" summarize "$1" 2>&1)", HYBRIDSCAN_COMMAND, draws}, {.program = "sh"}).out;
  CHECK(both.starts_with("Warning: 1 of 2 draws ended in a divergence"));
  CHECK(both.rfind("Warning") < both.find("1 chain of 2 draws"));
}

TEST_CASE("trying the output folder leaves the user's files alone, and none of its own", "[cli]") {
  const Scratch scratch;
  std::filesystem::create_directory(scratch / "run");
  const std::string own = scratch.write("run/.probe", "mine");
  succeed(sleepstudy() + Words{"--draws", "50", "--output", scratch / "run"});
  CHECK(contents(own) == "mine");
  for (const auto& entry : std::filesystem::directory_iterator(scratch / "run")) {
    CHECK((entry.path() == own || !entry.path().filename().string().starts_with('.')));
  }
}

TEST_CASE("--overwrite keeps the links and permissions of a run's files", "[cli]") {
  namespace fs = std::filesystem;
  const Scratch scratch;
  const Words job = stackloss() + split("--draws 50 --overwrite --output") + Words{scratch / "run"};
  succeed(job);
  const std::string draws = contents(scratch / "run/draws.csv");
  fs::remove(scratch / "run/draws.csv");
  fs::create_symlink(scratch.write("elsewhere.csv", "old"), scratch / "run/draws.csv");
  fs::permissions(scratch / "run/summary.csv", static_cast<fs::perms>(0600));
  succeed(job);
  CHECK(fs::is_symlink(scratch / "run/draws.csv"));
  CHECK((contents(scratch / "elsewhere.csv") == draws));
  CHECK(fs::status(scratch / "run/summary.csv").permissions() == static_cast<fs::perms>(0600));

  const Words predict{"predict", scratch / "run", data_file("stackloss")};
  const Words piped{"-c", R"("$@" --output >(cat) | cat)", "-", HYBRIDSCAN_COMMAND};
  CHECK(succeed(piped + predict, {.program = "bash"}).out == succeed(predict).out);
  check_refusal(predict + Words{"--overwrite", "--output", scratch / "run"}, "is a folder");
}

#ifdef __linux__
TEST_CASE("a run's folder is synced after every rename", "[cli]") {
  const Scratch scratch;
  const Words preloaded{"LD_PRELOAD=" HYBRIDSCAN_SYNC_LOG, HYBRIDSCAN_COMMAND};
  const Words job = stackloss() + split("--draws 50 --quiet --output") + Words{scratch / "run"};
  const Words told = split(succeed(preloaded + job, {.program = "env"}).err, '\n');
  struct ::stat folder {};
  REQUIRE(::stat((scratch / "run").c_str(), &folder) == 0);
  CHECK(std::ranges::count(told, "renamed") >= 4);
  for (std::size_t i = 0; i < told.size(); ++i) {
    if (told[i] == "renamed") {
      CHECK((i + 1 < told.size() && told[i + 1] == "synced " + std::to_string(folder.st_ino)));
    }
  }
}
#endif

TEST_CASE("resume finds data behind link/.., or under a name that is not UTF-8", "[cli]") {
  const Scratch scratch;
  std::filesystem::create_directories(scratch / "deep/down");
  std::filesystem::create_directory_symlink(scratch / "deep/down", scratch / "link");
  const std::string data =
      scratch.write(GENERATE("link/../data.csv", "donn\351es.csv"), contents(data_file("stackloss")));
  succeed({"fit", data, "y ~ .", "--draws", "50", "--output", scratch / "run"});
  succeed({"resume", scratch / "run", "--draws", "60"});
  CHECK(record_in(scratch / "run")["settings"]["draws"] == 60);
}

}  // namespace files_test
