#include "run_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <string>
#include <system_error>
#include <utility>

#include <hybridscan/io/csv_text.hpp>

#include "messages.hpp"

namespace cli {
namespace {

namespace fs = std::filesystem;

constexpr std::array results{RunFolder::record, RunFolder::summary, RunFolder::draws,    RunFolder::weights,
                             RunFolder::loo,    RunFolder::report,  RunFolder::inclusion};

fs::perms usual_permissions() {
  const ::mode_t mask = ::umask(0);
  ::umask(mask);
  return static_cast<fs::perms>(0666U & ~mask);
}

}  // namespace

bool has_content(const fs::path& file) {
  std::error_code absent;
  return fs::is_regular_file(file, absent) && !fs::is_empty(file, absent);
}

RunFolder::RunFolder(fs::path path, bool may_hold_a_run) : path_(std::move(path)) {
  std::error_code error;
  created_ = fs::create_directories(path_, error);
  if (error) {
    refuse("cannot create the output folder ", path_.string(), ": ", error.message());
  }
  const auto holds = [&](const char* file) { return has_content(path_ / file); };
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

void RunFolder::clear(const char* file) const {
  const fs::path path = path_ / file;
  if (!fs::is_regular_file(path)) {
    return;
  }
  if (fs::is_symlink(path) || fs::status(path).permissions() != usual_permissions()) {
    hybridscan::write_file(path, "");
  } else {
    fs::remove(path);
  }
}

void RunFolder::clear_results() const {
  for (const char* file : results) {
    clear(file);
  }
}

}  // namespace cli
