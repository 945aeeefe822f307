// What the engine promises beside its stationary distribution.
#include "joint/continuous_simulator.hpp"
#include "joint/regression_simulator.hpp"
#include "support/allocations.hpp"

namespace joint {

TEST_CASE("a regression iteration allocates nothing", "[engine][allocations]") {
  hs::Engine rng(1);
  const hs::GlmmData data = noise_data(300, 3, rng);
  const auto kind = GENERATE(hs::PriorKind::independent, hs::PriorKind::flat);
  const auto model = hs::detail::regression::define_regression(data.x, data.y, hs::StudentT(), {{kind}}, false);
  check_no_allocations(engine::Model(std::make_shared<engine::Layout>(model), {}), 20'000);
}

TEST_CASE("a stored state keeps its coefficients and effects where its writer had other coordinates", "[engine]") {
  hs::Engine rng(8);
  hs::GlmmData data = noise_data(40, 3, rng);
  const MatrixXd known = MatrixXd::Identity(8, 8).array() + 0.5;
  data.random = {hs::with_covariance(hs::random_term("g", cyclic_labels(40, 8)), {cyclic_labels(8, 8), known})};
  const auto layout = std::make_shared<engine::Layout>(
      hs::detail::glmm::define_glmm(data, hs::AnyFamily(hs::Normal{}), hs::Unshrunk{}, {}));
  engine::State state = engine::start(layout, 1, rng).params;
  const VectorXd theta = state.working.theta;
  hs::GlmmParams params;
  engine::show(state, params);
  const auto theta_when_loaded = [&, latent = state.latent] {
    std::string bytes;
    hs::Writer{bytes}(params);
    hs::Reader{bytes}(params);
    engine::read(params, latent, state);
    return state.working.theta;
  };
  CHECK(theta_when_loaded() == theta);
  params.notes.theta.tail(8).reverseInPlace();
  CHECK(theta_when_loaded().isApprox(theta, 1e-10));
}

}  // namespace joint
