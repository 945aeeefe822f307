#include "joint/several_simulator.hpp"

namespace joint {

TEST_CASE("the steps on several predictors keep the joint distribution", "[several_joint][long]") {
  check_all(several_cases());
}

TEST_CASE("the joint test catches a wrong version of each of those families", "[several_joint][long]") {
  for (const Case& wrong : several_cases(0.3)) {
    CAPTURE(wrong.name);
    CHECK_FALSE(wrong.check(wrong.replicates / 2).passed());
  }
}

TEST_CASE("it catches priors that the predictors do not share", "[several_joint][long]") {
  SeveralSimulator categories("categorical", SeveralSimulator::Form::plain);
  categories.has_independent_priors = true;
  CHECK_FALSE(categories.check_sweep(15'000).passed());
  SeveralSimulator shrunk("scale, normal", SeveralSimulator::Form::shrunk);
  shrunk.has_independent_priors = true;
  CHECK_FALSE(shrunk.check_sweep(6000).passed());
}

TEST_CASE("the draw of a prior keeps it, and keeps no other", "[several_joint][long]") {
  check_all(prior_draw_cases());
  for (const Case& wrong : prior_draw_cases(1.5)) {
    CAPTURE(wrong.name);
    CHECK_FALSE(wrong.check(4000).passed());
  }
}

}  // namespace joint
