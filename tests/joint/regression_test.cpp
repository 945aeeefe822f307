#include "joint/regression_simulator.hpp"

namespace joint {

TEST_CASE("every sampler of the paper's regression keeps the joint distribution", "[regression_joint][long]") {
  check_all(regression_cases());
}

TEST_CASE("steps on the t marginal keep it, with the weights that recorders see", "[regression_joint][long]") {
  check_all(t_marginal_cases());
  CHECK_FALSE(t_marginal_case("wrong", {.mistake = 0.5}).check(20'000).passed());
}

TEST_CASE("the joint test sees a prior shape that is off by a half in every sampler", "[regression_joint][long]") {
  std::vector<Case> cases;
  add_samplers(cases, "wrong", {.errors = hs::StudentT(), .mistake = 0.5});
  CHECK(cases.size() == 5);
  for (const Case& one : cases) {
    CAPTURE(one.name);
    CHECK_HAS(faults_of(one.check(one.replicates)), "sigma: ");
  }
}

}  // namespace joint
