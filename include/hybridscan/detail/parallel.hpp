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

#include <hybridscan/detail/system.hpp>

namespace hybridscan::detail {

/// The number of threads for `jobs` jobs; 0 asks for a thread on every core that the process may use.
inline int thread_count(int wanted, std::ptrdiff_t jobs) {
  const auto available = wanted > 0 ? wanted : core_limit();
  return static_cast<int>(std::max<std::ptrdiff_t>(1, std::min<std::ptrdiff_t>(available, jobs)));
}

/// A thread that runs `work`, which must not throw. It is not joinable, and runs nothing, if the system has none to
/// give.
inline std::thread try_thread(const std::function<void()>& work) {
  try {
    return std::thread(work);
  } catch (const std::system_error&) {
    return {};
  }
}

/// Calls work(worker) at once for each worker below `count` that gets a thread. The caller is worker 0.
inline void run_workers(int count, const std::function<void(int)>& work) {
  std::vector<std::thread> others(static_cast<std::size_t>(count - 1));
  int worker = 0;
  for (std::thread& other : others) {
    other = try_thread([&work, number = ++worker] { work(number); });
  }
  work(0);
  for (std::thread& other : others) {
    if (other.joinable()) {
      other.join();
    }
  }
}

/// Calls job(index, worker) for every index below `jobs`, and rethrows the failure with the lowest index.
inline void parallel_for(std::ptrdiff_t jobs, int threads, const std::function<void(std::ptrdiff_t, int)>& job) {
  std::atomic<std::ptrdiff_t> next = 0;
  std::mutex failure_lock;
  std::exception_ptr failure;
  std::ptrdiff_t failed_index = jobs;
  run_workers(thread_count(threads, jobs), [&](int worker) {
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
  if (std::thread thread = try_thread(work); thread.joinable()) {
    thread.join();
  } else {
    work();
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace hybridscan::detail
