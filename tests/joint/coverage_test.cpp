#include <filesystem>
#include <fstream>
#include <iterator>
#include <regex>
#include <set>

#include "joint/continuous_simulator.hpp"
#include "joint/discrete_simulator.hpp"
#include "joint/mixed_simulator.hpp"
#include "joint/regression_simulator.hpp"
#include "joint/several_simulator.hpp"

namespace joint {

std::string contents_of(const std::filesystem::path& file) {
  std::ifstream in(file);
  return {std::istreambuf_iterator<char>(in), {}};
}

/// The files that list steps hold no other text in quotes, and each marginal states its own name.
std::set<std::string> step_names() {
  const std::filesystem::path folder = HYBRIDSCAN_SOURCE_DIR "/include/hybridscan/models/engine";
  std::set<std::string> names;
  const auto add = [&](const std::filesystem::path& file, const std::regex& pattern) {
    const std::string source = contents_of(file);
    for (auto match = std::sregex_iterator(source.begin(), source.end(), pattern); match != std::sregex_iterator();
         ++match) {
      names.insert((*match)[1]);
    }
  };
  add(folder / "impl/plan.ipp", std::regex("\"([^\"]+)\""));
  add(folder / "impl/discrete_plan.ipp", std::regex("\"([^\"]+)\""));
  add(folder / "scans.hpp", std::regex("\"([^\"]+)\""));
  for (const auto& file : std::filesystem::directory_iterator(folder / "marginals")) {
    add(file, std::regex("name = \"([^\"]+)\""));
  }
  return names;
}

TEST_CASE("every step is in some joint test and in the manual, by its name", "[regression_joint][long]") {
  std::set<std::string> checked;
  for (const auto& cases : {policy_cases(), continuous_cases(), continuous_marginal_cases(), discrete_sweep_cases(),
                            discrete_marginal_cases(), discrete_scan_cases(), regression_cases(), t_marginal_cases(),
                            mixed_cases(), mixed_jump_cases(), several_cases(), prior_draw_cases()}) {
    for (const Case& one : cases) {
      const std::vector<std::string> parts = one.check(100).parts_checked;
      checked.insert(parts.begin(), parts.end());
    }
  }
  const std::string manual = contents_of(HYBRIDSCAN_SOURCE_DIR "/docs/steps.md");
  const std::set<std::string> names = step_names();
  CHECK(names.size() > 30);
  for (const std::string& name : names) {
    CAPTURE(name);
    CHECK(checked.contains(name));
    CHECK(has(manual, "`" + name + "`"));
  }
}

}  // namespace joint
