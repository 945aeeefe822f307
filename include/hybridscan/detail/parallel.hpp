#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include <hybridscan/detail/limits.hpp>

namespace hybridscan::detail {

/// The number of threads for `jobs` jobs; 0 asks for a thread on every core that the process may use.
inline int thread_count(int wanted, std::ptrdiff_t jobs) {
  const auto available = wanted > 0 ? wanted : core_limit();
  return static_cast<int>(std::max<std::ptrdiff_t>(1, std::min<std::ptrdiff_t>(available, jobs)));
}

/// Calls job(index, worker) for every index below `jobs`, and rethrows the failure with the lowest index.
inline void parallel_for(std::ptrdiff_t jobs, int threads, const std::function<void(std::ptrdiff_t, int)>& job) {
  std::atomic<std::ptrdiff_t> next = 0;
  std::mutex failure_lock;
  std::exception_ptr failure;
  std::ptrdiff_t failed_index = jobs;
  const auto work = [&](int worker) {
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
  };
  std::vector<std::thread> others;
  try {
    for (int worker = 1; worker < thread_count(threads, jobs); ++worker) {
      others.emplace_back(work, worker);
    }
  } catch (const std::system_error&) {
    // The threads that did start take over the work.
  }
  work(0);
  for (auto& other : others) {
    other.join();
  }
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
  std::thread own;
  try {
    own = std::thread(work);
  } catch (const std::system_error&) {
    work();
  }
  if (own.joinable()) {
    own.join();
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace hybridscan::detail
