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

TEST_CASE("--encoding reads other text than UTF-8, and is stored with the run", "[cli]") {
  using namespace std::string_literals;
  const Scratch scratch;
  const std::string data = scratch.write("data.csv", "y,g\n1,a\n2,a\n4,a\n5,\xE9\n7,\xE9\n8,\xE9\n");
  const Words job{"fit", data, "y ~ g", "--draws", "50", "--output", scratch / "run"};
  check_refusal(job, "line 5 is not UTF-8; save the file as UTF-8, or name its encoding, as in --encoding");
  check_refusal(job + split("--encoding ascii"), "line 5 is not ascii");
  check_refusal(job + split("--encoding klingon"), "does not know 'klingon'");
  CHECK_HAS(succeed(job + split("--encoding windows-1252")).out, "beta[g=é]");
  succeed({"resume", scratch / "run", "--draws", "60"});
  const std::string wide = scratch.write("new.csv", "\xFF\xFEg\0\n\0\xE9\0\n\0"s);
  CHECK(rows_of(succeed({"predict", scratch / "run", wide, "--encoding", "UTF-16"}).out).at("1").at("mean") > 4.5);
}

TEST_CASE("a run of release 2 keeps its spellings, dates, amounts, codes and ids as it read them", "[cli]") {
  const Scratch scratch;
  std::filesystem::copy(source_file("tests/cli/stored/format2_as_saved"), scratch / "run");
  const Words predict{"predict", scratch / "run", scratch / "run/piped_data.csv", "--encoding", "windows-1252"};
  const Rows predicted = rows_of(succeed(predict).out);
  for (const auto& [row, wanted] :
       rows_of(contents(source_file("tests/cli/stored/expected/format2_as_saved_predictions.csv")))) {
    CHECK(near(predicted.at(row).at("mean"), wanted.at("mean"), 1e-12));
  }
  const std::string draws = contents(scratch / "run/draws.csv");
  check_refusal({"resume", scratch / "run", "--draws", "30"}, "--encoding");
  succeed({"resume", scratch / "run", "--draws", "30", "--encoding", "windows-1252"});
  succeed({"resume", scratch / "run", "--draws", "40"});
  CHECK(contents(scratch / "run/draws.csv").starts_with(draws.substr(0, draws.find("\n2,1,"))));
  CHECK(record_in(scratch / "run")["settings"]["draws"] == 40);
  CHECK(succeed(predict).err.empty());
}

TEST_CASE("flags settle a file that could mean two things, and the run keeps them", "[cli]") {
  const Scratch scratch;
  const std::string data = scratch.write("data.csv",
                                         "y,day,note\n1,01/02/2024,\"a\n2,01/03/2024,b\"\n#9,01/04/2024,c\n"
                                         "4,01/05/2024,c\n4,01/06/2024,c\n7,01/07/2024,c\n");
  Words job{"fit", data, "y ~ day", "--draws", "50", "--output", scratch / "run"};
  for (const char* flag : {"--no-quotes", "--comments", "--dates dmy"}) {
    check_refusal(job, flag);
    job = job + split(flag);
  }
  succeed(job);
  succeed({"resume", scratch / "run", "--draws", "60"});
  CHECK(record_in(scratch / "run")["rows"] == 5);
  const Rows predicted =
      rows_of(succeed({"predict", scratch / "run", scratch.write("new.csv", "day\n01/06/2024\n2024-06-01\n")}).out);
  CHECK(predicted.at("1").at("mean") == predicted.at("2").at("mean"));
}

TEST_CASE("--levels takes blanks, quoted commas and words for a missing value, and names an empty level", "[cli]") {
  const Scratch scratch;
  const std::string data = scratch.write("data.csv", "y,x,g\nNA,1,a\n\"(0,2]\",2,b\n3,3,a\nNA,4,b\n3,5,a\n");
  const Finished fitted = succeed({"fit", data, "y ~ x + (1 | g)", "--family", "ordered-logit", "--levels",
                                   R"(NA, "(0,2]", 2 ,3)", "--draws", "50", "--output", scratch / "run"});
  CHECK(record_in(scratch / "run")["rows"] == 5);
  CHECK_HAS(fitted.err, "no row is in category '2', so the prior decides");
  CHECK_FALSE(has(fitted.err + contents(scratch / "run/report.html"), "category 3"));
  const std::string predicted = succeed({"predict", scratch / "run", scratch.write("new.csv", "x,g\nNA,a\n")}).out;
  CHECK_HAS(predicted, "p_upper[3]\n1,NA,NA,");
}

TEST_CASE("predict gives NA for a file whose only row has a missing value", "[cli]") {
  const Scratch scratch;
  succeed(sleepstudy() + Words{"--draws", "50", "--output", scratch / "run"});
  for (const std::string row : {"308,NA\n", ",2\n", ",\n"}) {
    const Finished finished = succeed({"predict", scratch / "run", scratch.write("new.csv", "Subject,Days\n" + row)});
    CHECK(finished.out.ends_with("fit_median\n1,NA,NA,NA,NA,NA,NA,NA\n"));
  }
}

TEST_CASE("control characters in names and paths reach neither the terminal nor the report", "[cli]") {
  const Scratch scratch;
  const std::string control = GENERATE(as<std::string>(), "\x1B", "\xC2\x9B", std::string{'\xE2', '\x80', '\xAE'});
  const std::string level = "é" + control + "b";
  const std::string data = scratch.write("data.csv", "y,g\n1,a\n2,a\n4,a\n5," + level + "\n7," + level + "\n");
  const std::string folder = scratch / ("run" + control);
  const Words job{"fit", data, "y ~ g + (1 | g)", "--draws", "50", "--output", folder};
  const Finished fitted = succeed(job);
  CHECK_HAS(fitted.out, "beta[g=é b]");
  CHECK_FALSE(has(fitted.out + fitted.err + contents(folder + "/report.html"), control));
  check_refusal(job, "run  already holds a run");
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
