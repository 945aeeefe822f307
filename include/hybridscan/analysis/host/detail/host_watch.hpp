#pragma once

#include <cstddef>
#include <exception>
#include <functional>
#include <string>
#include <utility>

#include <hybridscan/analysis/control.hpp>
#include <hybridscan/analysis/host/detail/arguments.hpp>
#include <hybridscan/analysis/progress_line.hpp>
#include <hybridscan/analysis/result.hpp>

namespace hybridscan::detail::analysis {

/// Shows a host the progress of one fit, and holds back what the host throws until the chains have stopped.
class HostWatch {
 public:
  explicit HostWatch(const Host& host) : host_(&host) {}

  /// Gives fit(control).
  template <class Fit>
  Result run(int threads, const Fit& fit) {
    const Control control{.threads = threads,
                          .progress = [this](const Progress& progress) { guarded([&] { show(progress); }); },
                          .interrupted = [this] { return !guarded(host_->check_interrupt); },
                          .after_sampling = [this] { guarded([&] { wipe(); }); },
                          .spelling = spelling_of(*host_)};
    try {
      Result result = fit(control);
      rethrow();
      return result;
    } catch (const Interrupted&) {
      rethrow();
      throw;
    }
  }

 private:
  /// Whether the host has thrown nothing so far.
  bool guarded(const std::function<void()>& call) {
    try {
      if (call && !thrown_) {
        call();
      }
    } catch (...) {
      thrown_ = std::current_exception();
    }
    return !thrown_;
  }

  void rethrow() const {
    if (thrown_) {
      std::rethrow_exception(thrown_);
    }
  }

  void show(const Progress& progress) {
    if (const auto line = line_(progress); line && host_->write) {
      host_->write("\r" + *line);
      shown_ = line->size();
    }
  }

  void wipe() {
    if (shown_ > 0) {
      host_->write("\r" + std::string(std::exchange(shown_, 0), ' ') + "\r");
    }
  }

  const Host* host_;
  ProgressLine line_;
  std::size_t shown_ = 0;
  std::exception_ptr thrown_;
};

}  // namespace hybridscan::detail::analysis
