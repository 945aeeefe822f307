// Nothing in a folder is lost or mixed up.
#include <filesystem>
#include <map>

#include "cli/command.hpp"

namespace folder_test {

namespace fs = std::filesystem;
using Files = std::map<std::string, std::string>;

/// Without what only `resume` reads, and the files that hold a time.
Files results_in(const std::string& folder) {
  Files files;
  for (const auto& entry : fs::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with("checkpoint.bin") && name != "piped_data.csv.pending") {
      files[name] = name == "run.json" ? record_in(folder)["marks"].dump() : contents(entry.path());
    }
  }
  return files;
}

TEST_CASE("wherever the disk fills, a folder holds the old run or the new one", "[cli_resume]") {
  const Scratch scratch;
  const Launch first{.input = data_file("stackloss")};
  succeed(split("robust - y~. --draws 100 --loo --output") + Words{scratch / "old"}, first);
  const Words change =
      GENERATE(split("resume --draws 300"), split("fit - Reaction~Days --draws 300 --overwrite --output"),
               split("fit - Reaction~Days --draws 300 --no-draws --overwrite --output"));
  const auto change_copy = [&](const std::string& name, rlim_t largest) {
    fs::copy(scratch / "old", scratch / name);
    return Process(change + Words{scratch / name, "--quiet"},
                   {.input = data_file("sleepstudy"), .largest_file = largest})
        .wait()
        .status;
  };
  REQUIRE(change_copy("new", RLIM_INFINITY) == 0);
  int failures = 0;
  for (rlim_t largest = 200; change_copy(std::to_string(largest), largest) != 0; largest += largest / 2) {
    CAPTURE(change, largest);
    REQUIRE(++failures < 30);
    const std::string folder = scratch / std::to_string(largest);
    CHECK((results_in(folder) == results_in(scratch / "old")));
    succeed({"predict", folder, data_file("stackloss")});
    succeed({"resume", folder});
    CHECK((results_in(folder) == results_in(scratch / "old") || results_in(folder) == results_in(scratch / "new")));
  }
  CHECK(failures > 8);
}

TEST_CASE("a run that is killed while it replaces another leaves that one, and resumes", "[cli_resume]") {
  const Scratch scratch;
  succeed(sleepstudy() + split("--draws 50 --output") + Words{scratch / "run"});
  const Files old = results_in(scratch / "run");
  const Words job = stackloss() + split("--thin 100 --overwrite --output");
  const Process process(job + Words{scratch / "run", "--draws", "1000000"});
  wait_for(scratch / "run/checkpoint.bin.pending");
  process.send(SIGTERM);
  CHECK(process.wait().status == -SIGTERM);
  CHECK((results_in(scratch / "run") == old));
  CHECK_HAS(succeed({"predict", scratch / "run", data_file("sleepstudy")}).err, "this is the earlier run");
  succeed({"resume", scratch / "run", "--draws", "12000"});
  succeed(job + Words{scratch / "unbroken", "--draws", "12000"});
  CHECK((results_in(scratch / "run") == results_in(scratch / "unbroken")));
  CHECK_FALSE(fs::exists(scratch / "run/checkpoint.bin.pending"));
}

TEST_CASE("no output replaces an input, or a file of another run", "[cli]") {
  const Scratch scratch;
  const std::string data = scratch.write("data.csv", contents(data_file("stackloss")));
  const std::string fresh = scratch.write("new.csv", contents(data));
  const Words fit{"robust", data, "y ~ .", "--draws", "50", "--overwrite", "--output"};
  succeed(fit + Words{scratch / "run"});
  succeed(fit + Words{scratch / "other"});
  const Files before = results_in(scratch / "other");
  fs::create_symlink(data, scratch / "link.csv");
  const Words predict{"predict", scratch / "run", fresh, "--overwrite", "--output"};
  for (const std::string& input : {data, fresh, scratch / "link.csv"}) {
    check_refusal(predict + Words{input}, "would replace the input");
  }
  for (const char* file : {"run/draws.csv", "run/run.json", "other/summary.csv"}) {
    check_refusal(predict + Words{scratch / file}, "belongs to a fit");
  }
  succeed(predict + Words{scratch / "run/predictions.csv"});
  check_refusal({"summarize", scratch / "run/draws.csv", "--overwrite", "--output", scratch / "other"},
                "belongs to a fit");
  check_refusal({"summarize", scratch.write("summary.csv", "a\n1\n2\n"), "--overwrite", "--output", scratch / ""},
                "would replace the input");
  fs::remove(scratch / "run/draws.csv");
  fs::create_symlink(scratch / "other/draws.csv", scratch / "run/draws.csv");
  check_refusal(fit + Words{scratch / "run"}, "belongs to a fit");
  CHECK((results_in(scratch / "other") == before));
  CHECK(contents(data) == contents(data_file("stackloss")));
}

TEST_CASE("predict refuses draws that are cut short, or are another run's", "[cli]") {
  const Scratch scratch;
  if (GENERATE(true, false)) {
    succeed(stackloss() + split("--draws 50 --output") + Words{scratch / "run"});
  } else {
    fs::copy(source_file("tests/cli/stored/format1_stackloss"), scratch / "run");
  }
  const auto settings = record_in(scratch / "run")["settings"];
  succeed(stackloss() + Words{"--seed", "99", "--draws", settings["draws"].dump(), "--chains",
                              settings["chains"].dump(), "--output", scratch / "other"});
  const std::string own = contents(scratch / "run/draws.csv");
  const Words predict{"predict", scratch / "run", data_file("stackloss")};
  for (const std::string& draws : {own.substr(0, own.rfind('\n', own.size() - 2) + 1), own.substr(0, own.size() - 12),
                                   own.substr(0, own.find("\n2,1,") + 1), contents(scratch / "other/draws.csv")}) {
    scratch.write("run/draws.csv", draws);
    check_refusal(predict, "is cut short, or is another run's");
  }
  succeed({"resume", scratch / "run"});
  succeed(predict);
}

}  // namespace folder_test
