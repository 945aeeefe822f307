#pragma once

// The memory and the cores that this process may use, which on a cluster are fewer than the machine's.

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <fstream>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

/// Linux's control groups, of version 1 or 2. A limit binds if it is set on the process's own group or on any ancestor.
class ControlGroups {
 public:
  /// `root` stands before every path that is read.
  explicit ControlGroups(const char* root = "") : root_(root) {}

  [[nodiscard]] double bytes() const {
    double least = infinity;
    for (const std::string& folder : folders("memory")) {
      least = std::min({least, number_in(folder + "/memory.max"), number_in(folder + "/memory.limit_in_bytes")});
    }
    return least;
  }

  /// The quota of processor time, which need not be a whole number of cores.
  [[nodiscard]] double cores() const {
    double least = infinity;
    for (const std::string& folder : folders("cpu")) {
      least = std::min({least, share(number_in(folder + "/cpu.max"), number_in(folder + "/cpu.max", 2)),
                        share(number_in(folder + "/cpu.cfs_quota_us"), number_in(folder + "/cpu.cfs_period_us"))});
    }
    return least;
  }

 private:
  /// The kernel's period is a tenth of a second unless it is set.
  static double share(double quota, double period) { return quota / (std::isfinite(period) ? period : 1e5); }

  /// An absent file, "max" and -1 all mean no limit.
  static double number_in(const std::string& file, int place = 1) {
    std::ifstream in(file);
    in.imbue(std::locale::classic());
    double value = 0;
    for (; place > 0; --place) {
      if (!(in >> value) || value <= 0) {
        return infinity;
      }
    }
    return value;
  }

  static bool lists(const std::string& items, const std::string& item) {
    return ("," + items + ",").find("," + item + ",") != std::string::npos;
  }

  /// Version 2 has one group for all controllers, whose name is empty.
  [[nodiscard]] std::string own_group(const std::string& controller) const {
    std::ifstream in(root_ + "/proc/self/cgroup");
    std::string number;
    std::string controllers;
    std::string group;
    while (std::getline(in, number, ':') && std::getline(in, controllers, ':') && std::getline(in, group)) {
      if (lists(controllers, controller)) {
        return group;
      }
    }
    return "";
  }

  [[nodiscard]] std::vector<std::string> folders(const std::string& controller) const {
    std::vector<std::string> found;
    std::ifstream mounts(root_ + "/proc/self/mountinfo");
    for (std::string line; std::getline(mounts, line);) {
      const bool is_unified = line.find(" - cgroup2 ") != std::string::npos;
      const bool has_controller =
          line.find(" - cgroup ") != std::string::npos && lists(line.substr(line.rfind(' ') + 1), controller);
      if (!is_unified && !has_controller) {
        continue;
      }
      std::string skipped;
      std::string top_group;
      std::string mounted_at;
      std::istringstream(line) >> skipped >> skipped >> skipped >> top_group >> mounted_at;
      // A container sees only a part of the tree, whose top is the group that is mounted.
      top_group += top_group.ends_with('/') ? "" : "/";
      const std::string group = own_group(is_unified ? "" : controller) + "/";
      const std::string below = group.starts_with(top_group) ? group.substr(top_group.size() - 1) : "/";
      for (std::size_t end = 0; end != std::string::npos; end = below.find('/', end + 1)) {
        found.push_back((root_ + mounted_at).append(below, 0, end));
      }
    }
    return found;
  }

  std::string root_;
};

/// The least of the machine's memory, the control groups' limits and the process's own.
inline double memory_limit() {
  double limit = static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGE_SIZE));
  ::rlimit own{};
  if (::getrlimit(RLIMIT_AS, &own) == 0 && own.rlim_cur != RLIM_INFINITY) {
    limit = std::min(limit, static_cast<double>(own.rlim_cur));
  }
  static const double of_groups = ControlGroups().bytes();
  return std::min(limit, of_groups);
}

/// The cores that this thread may run on, but no more than the control groups' quota can keep busy.
inline int core_limit() {
  static const double quota = std::ceil(ControlGroups().cores());
  double cores = std::thread::hardware_concurrency();
#ifdef CPU_COUNT
  if (::cpu_set_t allowed{}; ::sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    cores = CPU_COUNT(&allowed);
  }
#endif
  return static_cast<int>(std::max(1.0, std::min(cores, quota)));
}

}  // namespace hybridscan::detail
