// The automatic sampler's running sums against fresh ones, over long, tuned runs.
#include "models/mixed_case.hpp"

namespace mixed_drift_test {

namespace mixed = hs::detail::mixed;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

TEST_CASE("no running sum drifts beside predictors that explain nothing", "[mixed_modes][long]") {
  const auto [rows, predictors, levels] =
      GENERATE(std::array<Index, 3>{4000, 1, 700}, std::array<Index, 3>{4000, 17, 700},
               std::array<Index, 3>{100, 400, 10}, std::array<Index, 3>{4000, 3, 10});
  hs::Engine rng(1);
  MatrixXd x = normals(rows, predictors + 1, rng);
  x.col(0).setOnes();
  VectorXd y = normals(rows, 1, rng);
  hs::MixedSpec spec{.unshrunk = {0}};
  for (const char* name : {"g", "h"}) {
    const VectorXd effects = normals(levels, 1, rng);
    std::vector<std::string> labels;
    for (double& value : y) {
      const auto level = static_cast<Index>(hs::draw_uniform(rng) * static_cast<double>(levels));
      value += effects[level];
      labels.push_back(std::to_string(level));
    }
    spec.factors.push_back(hs::random_intercepts(name, labels));
  }
  const mixed::Samplers samplers(mixed::make_problem(mixed::define_mixed(x, y, spec), spec.theta_draw));
  const mixed::Problem& problem = samplers.problem();
  mixed::FastSweep sweep(samplers.shared_problem(), mixed::warmup_schedule(problem.costs));
  auto state = samplers.start(rng);
  VectorXd fresh;
  double worst = 0;
  for (int iteration = 0; iteration < 10'000; ++iteration) {
    if (iteration == 1000) {
      sweep.end_warmup();
    }
    sweep(state, rng);
    problem.design.residuals(state.params.theta, fresh);
    worst = std::max(worst, std::abs(sweep.sums().squares() - fresh.squaredNorm()));
    if (!problem.sweeps_on_gram) {
      worst = std::max(worst, (sweep.sums().residual() - fresh).norm());
    }
  }
  CAPTURE(rows, predictors, levels);
  CHECK(worst < 1e-5);  // sigma is 1
}

}  // namespace mixed_drift_test
