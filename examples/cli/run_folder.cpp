#include "run_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <string>
#include <system_error>
#include <utility>

#include "messages.hpp"

namespace cli {
namespace {

namespace fs = std::filesystem;

constexpr std::array results{RunFolder::record, RunFolder::summary, RunFolder::draws,    RunFolder::weights,
                             RunFolder::loo,    RunFolder::report,  RunFolder::inclusion};

}  // namespace

RunFolder::RunFolder(fs::path path, bool may_hold_a_run) : path_(std::move(path)) {
  std::error_code error;
  created_ = fs::create_directories(path_, error);
  if (error) {
    refuse("cannot create the output folder ", path_.string(), ": ", error.message());
  }
  const auto holds = [&](const char* file) { return fs::exists(path_ / file, error); };
  if (!may_hold_a_run && (holds(checkpoint) || std::ranges::any_of(results, holds))) {
    refuse("the folder ", path_.string(),
           " already holds a run; choose another, add --overwrite, or continue it with 'hybridscan resume'");
  }
  std::string probe = path_ / ".probe-XXXXXX";
  const int descriptor = ::mkstemp(probe.data());
  if (descriptor < 0) {
    const std::string cause = std::generic_category().message(errno);
    refuse("cannot write in the output folder ", path_.string(), ": ", cause);
  }
  ::close(descriptor);
  fs::remove(probe);
  lock_ = ::open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  if (::flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    ::close(lock_);
    refuse("another hybridscan is writing in ", path_.string());
  }
}

RunFolder::~RunFolder() {
  ::close(lock_);
  if (std::error_code not_empty; created_) {
    fs::remove(path_, not_empty);
  }
}

void RunFolder::protect(const fs::path& input) const {
  for (const char* file : results) {
    if (std::error_code absent; fs::equivalent(input, path_ / file, absent)) {
      refuse("the output would replace the input ", input.string(), "; choose another folder");
    }
  }
}

void RunFolder::clear_results() const {
  for (const char* file : results) {
    fs::remove(path_ / file);
  }
}

}  // namespace cli
