#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <fstream>
#include <string>
#include <string_view>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

/// Linux's control groups, of version 1 or 2. A limit binds if it is set on the process's own group or on any ancestor.
class ControlGroups {
 public:
  /// `root` stands before every path that is read.
  explicit ControlGroups(const char* root = "") : root_(root) {}

  [[nodiscard]] double bytes() const {
    return least_of("memory", [](std::string_view folder) {
      return std::min({number_in(folder, "memory.max"), number_in(folder, "memory.high"),
                       number_in(folder, "memory.limit_in_bytes")});
    });
  }

  /// The quota of processor time, which need not be a whole number of cores.
  [[nodiscard]] double cores() const {
    return least_of("cpu", [](std::string_view folder) {
      return std::min(share(number_in(folder, "cpu.max"), number_in(folder, "cpu.max", 1)),
                      share(number_in(folder, "cpu.cfs_quota_us"), number_in(folder, "cpu.cfs_period_us")));
    });
  }

 private:
  /// The kernel's period is a tenth of a second unless it is set.
  static double share(double quota, double period) { return quota / (std::isfinite(period) ? period : 1e5); }

  /// Empty if the file cannot be read.
  static std::string contents_of(std::string_view folder, std::string_view file) {
    std::ifstream in(text(folder, "/", file));
    std::string contents;
    std::getline(in, contents, '\0');
    return contents;
  }

  /// Removes `skipped` fields and one more from `rest`, and returns that last one.
  static std::string_view take(std::string_view& rest, char separator, int skipped = 0) {
    std::string_view field;
    for (; skipped >= 0; --skipped) {
      field = rest.substr(0, rest.find(separator));
      rest.remove_prefix(std::min(rest.size(), field.size() + 1));
    }
    return field;
  }

  /// An absent file, "max" and -1 all mean no limit.
  static double number_in(std::string_view folder, std::string_view file, int skipped = 0) {
    const std::string contents = contents_of(folder, file);
    std::string_view rest = contents;
    const std::string_view word = take(rest, ' ', skipped);
    long long value = 0;
    std::from_chars(word.data(), word.data() + word.size(), value);
    if (value > 0) {
      return static_cast<double>(value);
    }
    return infinity;
  }

  static bool lists(std::string_view items, std::string_view item) {
    return text(",", items, ",").find(text(",", item, ",")) != std::string::npos;
  }

  /// With a slash at its end. Version 2 has one group for all controllers, whose name is empty.
  [[nodiscard]] std::string own_group(std::string_view controller) const {
    const std::string groups = contents_of(root_, "proc/self/cgroup");
    for (std::string_view rest = groups; !rest.empty();) {
      if (std::string_view line = take(rest, '\n'); lists(take(line, ':', 1), controller)) {
        return text(line, "/");
      }
    }
    return "/";
  }

  /// Over the folders of the process's group and its ancestors.
  double least_of(std::string_view controller, double (*limit_in)(std::string_view folder)) const {
    double least = infinity;
    const std::string mounts = contents_of(root_, "proc/self/mountinfo");
    for (std::string_view rest = mounts; !rest.empty();) {
      std::string_view line = take(rest, '\n');
      const bool is_unified = line.find(" - cgroup2 ") != std::string::npos;
      const bool has_controller =
          line.find(" - cgroup ") != std::string::npos && lists(line.substr(line.rfind(' ') + 1), controller);
      if (!is_unified && !has_controller) {
        continue;
      }
      // A container sees only a part of the tree, whose top is the group that is mounted.
      std::string_view top_group = take(line, ' ', 3);
      top_group.remove_suffix(top_group.ends_with('/') ? 1 : 0);
      const std::string_view mounted_at = take(line, ' ');
      const std::string group = own_group(is_unified ? "" : controller);
      const std::string_view below =
          group.starts_with(text(top_group, "/")) ? std::string_view(group).substr(top_group.size()) : "/";
      for (std::size_t end = 0; end != std::string::npos; end = below.find('/', end + 1)) {
        least = std::min(least, limit_in(text(root_, mounted_at, below.substr(0, end))));
      }
    }
    return least;
  }

  std::string root_;
};

}  // namespace hybridscan::detail
