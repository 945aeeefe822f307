#pragma once

// Runs the real command.

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <map>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

#include <nlohmann/json.hpp>

#include "support/catch.hpp"
#include "support/scratch.hpp"

using Words = std::vector<std::string>;

inline Words operator+(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

inline Words split(const std::string& text, char separator = ' ') {
  Words words;
  std::istringstream in(text);
  for (std::string word; std::getline(in, word, separator);) {
    words.push_back(word);
  }
  return words;
}

struct Finished {
  /// The exit status, or minus the signal.
  int status;
  std::string out;
  std::string err;
};

struct Launch {
  std::string program = HYBRIDSCAN_COMMAND;
  std::string input = "/dev/null";
  /// Where standard error goes, if not to Finished::err.
  std::string errors{};
  rlim_t largest_file = RLIM_INFINITY;
  int ignored_signal = 0;
};

class Process {
 public:
  explicit Process(Words arguments, const Launch& launch = {}) {
    arguments.insert(arguments.begin(), launch.program);
    std::vector<char*> pointers;
    for (auto& word : arguments) {
      pointers.push_back(word.data());
    }
    pointers.push_back(nullptr);
    const std::string out = scratch_ / "out";
    const std::string err = launch.errors.empty() ? scratch_ / "err" : launch.errors;
    id_ = ::fork();
    if (id_ == 0) {
      ::dup2(::open(launch.input.c_str(), O_RDONLY), STDIN_FILENO);
      ::dup2(::open(out.c_str(), O_WRONLY | O_CREAT, 0600), STDOUT_FILENO);
      ::dup2(::open(err.c_str(), O_WRONLY | O_CREAT | O_NOCTTY, 0600), STDERR_FILENO);
      const ::rlimit limit{launch.largest_file, launch.largest_file};
      ::setrlimit(RLIMIT_FSIZE, &limit);
      for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
        static_cast<void>(std::signal(signal, signal == launch.ignored_signal ? SIG_IGN : SIG_DFL));
      }
      ::execvp(pointers[0], pointers.data());
      ::_exit(127);
    }
  }

  void send(int signal) const { ::kill(id_, signal); }

  [[nodiscard]] Finished wait() const {
    int status = 0;
    ::waitpid(id_, &status, 0);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), contents(scratch_ / "out"),
            contents(scratch_ / "err")};
  }

 private:
  Scratch scratch_;
  pid_t id_;
};

inline void wait_for(const std::string& file) {
  for (int tries = 0; tries < 100'000 && !std::filesystem::exists(file); ++tries) {
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
}

inline Finished succeed(const Words& arguments, const Launch& launch = {}) {
  Finished finished = Process(arguments, launch).wait();
  INFO(finished.err);
  REQUIRE(finished.status == 0);
  return finished;
}

/// Bad input gets one line, and the status 2.
inline void check_refusal(const Words& arguments, const std::string& part) {
  const Finished finished = Process(arguments).wait();
  CHECK_HAS(finished.err, part);
  CHECK(finished.status == 2);
  CHECK(std::ranges::count(finished.err, '\n') == 1);
  CHECK(finished.out.empty());
}

/// By the first cell of each row, and then by column. Only that cell may be in quotes.
using Rows = std::map<std::string, std::map<std::string, double>>;

inline Rows rows_of(const std::string& csv) {
  const Words lines = split(csv, '\n');
  const Words header = split(lines.at(0), ',');
  Rows rows;
  for (std::size_t i = 1; i < lines.size(); ++i) {
    const std::size_t closing = lines[i].starts_with('"') ? lines[i].rfind('"') : 0;
    Words cells = split(lines[i].substr(closing), ',');
    if (closing > 0) {
      cells[0] = lines[i].substr(1, closing - 1);
    }
    for (std::size_t j = 1; j < cells.size(); ++j) {
      rows[cells[0]][header.at(j)] = cells[j] == "NA" ? std::nan("") : std::strtod(cells[j].c_str(), nullptr);
    }
  }
  return rows;
}

inline Rows summary_of(const Words& arguments) {
  const Scratch scratch;
  succeed(arguments + Words{"--no-draws", "--output", scratch / "run"});
  return rows_of(contents(scratch / "run/summary.csv"));
}

inline nlohmann::json record_in(const std::string& folder) {
  return nlohmann::json::parse(contents(folder + "/run.json"));
}

inline std::string data_file(const std::string& name) { return source_file("examples/data/" + name + ".csv"); }
inline Words stackloss() { return {"robust", data_file("stackloss"), "y ~ ."}; }
inline Words sleepstudy() { return {"mixed", data_file("sleepstudy"), "Reaction ~ Days + (Days || Subject)"}; }
