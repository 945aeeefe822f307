#include "joint/mixed_simulator.hpp"

namespace joint {

TEST_CASE("every sampler of the mixed model keeps the joint distribution", "[mixed_joint][long]") {
  check_all(mixed_cases());
}

TEST_CASE("its sweeps keep it on every instruction set", "[mixed_joint][long]") {
  const bool on_gram = GENERATE(false, true);
  on_every_path([&] {
    MixedSimulator simulator(with_bytes_and_estimated_rate());
    simulator.tune(on_gram);
    const engine::Kernel sweeps = engine::step("site sweeps", engine::SiteSweepStep(*simulator.layout));
    CHECK(faults_of(simulator.check(sweeps, 10'000)) == "");
  });
}

TEST_CASE("they keep it at the edges, and so does the scale jump", "[mixed_joint_edges][long]") {
  check_all(mixed_edge_cases());
  check_all(mixed_jump_cases());
}

TEST_CASE("the joint test names the steps that have a wrong shape or scale", "[mixed_joint_edges][long]") {
  MixedSimulator wrong_shape(MixedCase(6, 9), 0.03);
  CHECK_HAS(faults_of(wrong_shape.check(hs::Sampler::hs, 10'000)), "local variances: ");
  CHECK_HAS(faults_of(wrong_shape.check_tuned(true, 10'000)), "site sweeps: ");
  CHECK_HAS(faults_of(MixedSimulator(with_estimated_shape(), 0.05).check_tuned(true, 10'000)),
            "shrinkage shape with quantiles: ");
  CHECK_HAS(faults_of(MixedSimulator(with_half_t(MixedCase(8, 1)), 0.05).check_tuned(true, 10'000)),
            "term rescaling: ");
}

}  // namespace joint
