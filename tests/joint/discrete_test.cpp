#include "joint/discrete_simulator.hpp"

namespace joint {

TEST_CASE("every discrete family keeps the joint distribution on every path", "[discrete_joint][long]") {
  check_all(discrete_sweep_cases());
}

TEST_CASE("steps on a plain model's whole posterior keep it, and a wrong link does not", "[discrete_joint][long]") {
  check_all(discrete_marginal_cases());
  for (const Case& wrong : discrete_marginal_cases(0.7)) {
    CAPTURE(wrong.name);
    CHECK_FALSE(wrong.check(3000).passed());
  }
}

TEST_CASE("the scans on a binomial family's latent data keep it", "[discrete_joint][long]") {
  check_all(discrete_scan_cases());
}

TEST_CASE("the joint test catches a default prior, or a jump, with the wrong scale", "[discrete_joint][long]") {
  DiscreteSimulator plain(GENERATE("logit", "ordered logit"), "defaults, unshrunk", plain_data(false));
  plain.scale_mistake = 1.4;
  CHECK_FALSE(plain.check_whole_posterior(6000).passed());
  DiscreteSimulator mixed("negative binomial", "defaults, unshrunk");
  mixed.scale_mistake = 2;
  CHECK_FALSE(mixed.check_variance_mode_jump(25'000).passed());
}

TEST_CASE("the joint test catches a wrong version of every discrete family", "[discrete_joint][long]") {
  const std::string family = GENERATE("logit", "probit", "poisson", "negative binomial", "ordered logit",
                                      "ordered probit", "cloglog", "beta-binomial", "gamma", "beta", "weibull");
  DiscreteSimulator simulator(family, "unshrunk");
  simulator.link_mistake = 0.8;
  CAPTURE(family);
  CHECK_FALSE(simulator.check_sweep(Path::whole, 12'000).passed());
}

}  // namespace joint
