#include <hybridscan/models/engine/steps/inclusion_move.hpp>

#include "../../examples/own_scan.hpp"
#include "joint/continuous_simulator.hpp"

namespace joint {

TEST_CASE("every policy keeps the joint distribution with every way of drawing theta", "[glmm_joint][long]") {
  check_all(policy_cases());
}

TEST_CASE("censoring, weights, nested terms, the scans, a leap and the marginals keep it", "[glmm_joint][long]") {
  check_all(continuous_cases());
  check_all(continuous_marginal_cases());
}

TEST_CASE("the joint test names the step that has a wrong family, prior or scale", "[glmm_joint][long]") {
  FamilyCase family = family_case("quantile");
  PriorCase prior = prior_case("horseshoe");
  const auto [mistake, step] =
      GENERATE(table<int, std::string>({{0, "coefficients: "}, {1, "shrinkage rescaling: "}, {2, "covariances: "}}));
  family.policy = mistake == 0 ? hs::Quantile(0.77) : family.policy;
  prior.policy = mistake == 1 ? hs::Horseshoe{0.7} : prior.policy;
  ContinuousSimulator simulator(family, prior);
  simulator.scale_mistake = mistake == 2 ? 1.3 : 1;
  CHECK_HAS(faults_of(simulator.check(hs::Sampler::automatic, 12'000)), step);
}

TEST_CASE("it names the steps that have a wrong stated prior", "[glmm_joint][long]") {
  ContinuousSimulator simulator(family_case("normal"), prior_case("stated, unshrunk"));
  simulator.scale_mistake = 1.5;
  const std::string faults = faults_of(simulator.check(hs::Sampler::automatic, 12'000));
  for (const char* step : {"stated prior jump: ", "covariances: ", "sigma: "}) {
    CHECK_HAS(faults, step);
  }
}

TEST_CASE("it catches wrong weights of rows, and a wrong scale in a marginal", "[glmm_joint][long]") {
  const ContinuousSimulator censored(family_case("normal"), prior_case("horseshoe"), weighted_data(true));
  censored.layout->root_weights *= 1.2;
  CHECK_FALSE(censored.check(hs::Sampler::automatic, 12'000).passed());

  const ContinuousSimulator plain(family_case("normal"), prior_case("unshrunk"), with_terms(weighted_data(true), {}));
  plain.layout->root_weights *= 1.2;
  CHECK_FALSE(plain.check_marginal<engine::CensoredMarginal>(6, 12'000).passed());

  ContinuousSimulator crossed(family_case("normal"), prior_case("unshrunk"),
                              with_terms(awkward_data(), {awkward_data().random[2]}));
  crossed.scale_mistake = 1.3;
  CHECK_FALSE(crossed.check_marginal<engine::VarianceMarginal>(2, 12'000).passed());
}

TEST_CASE("five moves of the inclusion rate keep it, and not under another prior", "[glmm_joint][long]") {
  const ContinuousSimulator simulator(family_case("t"), prior_case("spike-slab"));
  engine::Kernel move = engine::step("inclusion move", engine::InclusionMove<engine::NormalLine>());
  move.end_warmup();
  const engine::Kernel five = [move](engine::ChainState& chain, hs::Engine& rng) mutable {
    for (int i = 0; i < 5; ++i) {
      move(chain, rng);
    }
  };
  CHECK(faults_of(simulator.check(five, 12'000)) == "");
  simulator.layout->inclusion = {2.5, 3};
  CHECK_FALSE(simulator.check(five, 12'000).passed());
}

TEST_CASE("the example's own move passes, and fails with the wrong nu", "[glmm_joint][long]") {
  const hs::GlmmData data = with_terms(awkward_data(), {});
  const ContinuousSimulator simulator(family_case("t"), prior_case("unshrunk"), data);
  const hs::Conditionals steps = simulator.model().conditionals();
  const auto faults = [&](double nu) {
    const auto make = [&](const VectorXd& y) {
      return hs::hybrid_scan(steps.latent, hs::with_sandwich(RescaleWeights{{data.x, y}, nu, 3, 2}, steps.variances),
                             steps.coefficients);
    };
    return faults_of(simulator.check_each<hs::GlmmState>(make, 12'000));
  };
  CHECK(faults(3) == "");
  CHECK_HAS(faults(6), "the move before block 1");
}

TEST_CASE("packed markers give the draws that their plain columns give", "[glmm_joint]") {
  hs::Engine rng(1);
  hs::GlmmData data = noise_data(43, 29, rng);
  for (Index j = 2; j < data.x.cols(); ++j) {  // a panel of 0 and 1, two with a 2, and three columns more
    data.x.col(j) = data.x.col(j).unaryExpr([j](double z) { return (z > 0 ? 1.0 : 0.0) + (z > 1 && j >= 10 ? 1 : 0); });
  }
  const auto [family, prior] = GENERATE(
      table<std::string, std::string>({{"normal", "spike-slab"}, {"normal", "horseshoe"}, {"t", "spike-slab"}}));
  const ContinuousSimulator simulator(family_case(family), prior_case(prior), data);
  simulator.use(Solver::parts);
  const auto after_sweeps = [&] {
    engine::Steps sweep = engine::sweep(*simulator.layout);
    MatrixXd seen(simulator.layout->design.size(), 5);
    for (int k = 0; k < seen.cols(); ++k) {
      hs::Engine stream(static_cast<std::uint64_t>(k) + 1);
      engine::ChainState chain = engine::start(simulator.layout, 1, stream);
      chain.params.inclusion_rate = simulator.layout->inclusion ? 0.7 : 1;
      for (int i = 0; i < 3; ++i) {
        sweep(chain, stream);
      }
      seen.col(k) = chain.params.working.theta;
    }
    return seen;
  };
  REQUIRE(simulator.layout->design.packed.size() == 24);
  const MatrixXd packed = after_sweeps();
  simulator.layout->design.packed = {};
  CAPTURE(family, prior);
  CHECK(packed.isApprox(after_sweeps(), 1e-9));
}

}  // namespace joint
