#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <vector>

namespace hybridscan {

struct CheckOptions {
  /// Independent draws of parameters, latent data and data. Four times as many see an error half the size.
  std::int64_t replicates = 20'000;
  /// The chance that a correct sampler is reported as wrong is at most about this.
  double false_alarm_rate = 0.001;
  std::uint64_t seed = 1;
};

struct CheckReport {
  struct Fault {
    /// The name that named() gave it, or its place: "the latent sampler", "block 1 of the certified kernel", ...
    std::string part;
    std::string reason;
  };

  std::vector<Fault> faults;
  std::vector<std::string> parts_checked;
  /// Those that check_conditionals() could not compare, such as hand-written ones.
  std::vector<std::string> parts_unchecked{};

  [[nodiscard]] bool passed() const { return faults.empty(); }

  friend std::ostream& operator<<(std::ostream& out, const CheckReport& report) {
    if (report.passed()) {
      out << "No fault found in:\n";
      for (const auto& part : report.parts_checked) {
        out << "  " << part << '\n';
      }
    }
    for (const auto& part : report.parts_unchecked) {
      out << "Not checked: " << part << '\n';
    }
    for (const auto& fault : report.faults) {
      out << "Fault in " << fault.part << ": " << fault.reason << '\n';
    }
    return out;
  }
};

}  // namespace hybridscan
