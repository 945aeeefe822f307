#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>

#include <hybridscan/detail/limits.hpp>

namespace hybridscan::detail {

/// The number of threads for `jobs` jobs; 0 asks for a thread on every core that the process may use.
inline int thread_count(int wanted, std::ptrdiff_t jobs) {
  const auto available = wanted > 0 ? wanted : core_limit();
  return static_cast<int>(std::max<std::ptrdiff_t>(1, std::min<std::ptrdiff_t>(available, jobs)));
}

/// Runs `there` on a new thread while the caller runs `here`. Neither may throw. Returns false, having run neither, if
/// no thread is to be had.
inline bool side_by_side(const std::function<void()>& there, const std::function<void()>& here) {
  std::thread other;
  try {
    other = std::thread(there);
  } catch (const std::system_error&) {
    return false;
  }
  here();
  other.join();
  return true;
}

/// Calls work(worker) at once for the workers [first, last), or for as many of them as get a thread. The caller is the
/// first.
inline void run_workers(int first, int last, const std::function<void(int)>& work) {
  const int middle = (first + last) / 2;
  if (middle == first ||
      !side_by_side([&] { run_workers(middle, last, work); }, [&] { run_workers(first, middle, work); })) {
    work(first);
  }
}

/// Calls job(index, worker) for every index below `jobs`, and rethrows the failure with the lowest index.
inline void parallel_for(std::ptrdiff_t jobs, int threads, const std::function<void(std::ptrdiff_t, int)>& job) {
  std::atomic<std::ptrdiff_t> next = 0;
  std::mutex failure_lock;
  std::exception_ptr failure;
  std::ptrdiff_t failed_index = jobs;
  run_workers(0, thread_count(threads, jobs), [&](int worker) {
    for (auto index = next++; index < jobs; index = next++) {
      try {
        job(index, worker);
      } catch (...) {
        next = jobs;
        const std::scoped_lock lock(failure_lock);
        if (index < failed_index) {
          failed_index = index;
          failure = std::current_exception();
        }
      }
    }
  });
  if (failure) {
    std::rethrow_exception(failure);
  }
}

/// Calls job(index) for each index from `first` up to `last` in turn, each on a new thread that outlives the later
/// ones. Allocators serve live threads from separate regions, so what different jobs allocate shares no cache line.
inline void in_turn_on_own_threads(int first, int last, const std::function<void(int)>& job) {
  if (first == last) {
    return;
  }
  std::exception_ptr failure;
  const auto work = [&] {
    try {
      job(first);
      in_turn_on_own_threads(first + 1, last, job);
    } catch (...) {
      failure = std::current_exception();
    }
  };
  if (!side_by_side(work, [] {})) {
    work();
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace hybridscan::detail
