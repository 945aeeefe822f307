// What the projected back end promises beside its stationary distribution.
#include "joint/mixed_simulator.hpp"
#include "support/allocations.hpp"

namespace joint {

TEST_CASE("every theta policy draws the exact conditional, in the data's units", "[engine]") {
  MixedCase data(GENERATE(9, 40), 13);
  data.add_unshrunk_and_bytes();
  data.round_to_decimals(10, 3);
  const MatrixXd w = data.w();
  for (const hs::ThetaDraw policy : theta_draws) {
    data.spec.theta_draw = policy;
    const auto layout = mixed_layout(data.x, data.y, data.spec);
    hs::Engine rng(2);
    engine::State state = engine::start(layout, 1, rng).params;
    const double lambda0 = 1 / (state.sigma * state.sigma);
    MatrixXd precision = lambda0 * w.transpose() * w;
    for (Index j = 2; j < w.cols(); ++j) {
      precision(j, j) +=
          j < 13
              ? lambda0 / (state.global_variance * std::exp(state.latent.log_locals[j - 2]) * std::pow(data.unit(j), 2))
              : 1 / state.covariances[j < 16 ? 0 : 1](0, 0);
    }
    const Eigen::LLT<MatrixXd> exact(precision);
    const VectorXd mean = exact.solve(lambda0 * w.transpose() * data.y);
    auto variables = engine::Model(layout, hs::detail::mixed::variables_of(*layout->definition)).variables();
    on_every_path([&] {
      engine::ProjectedCoefficientDraw draw;
      MatrixXd errors(w.cols(), 20'000);
      for (auto column : errors.colwise()) {
        draw(state, rng);
        column = variables.getter(state).head(w.cols()) - mean;
      }
      CHECK(worst_moment_error(MatrixXd(exact.matrixU()) * errors) < most_errors);
    });
  }
}

TEST_CASE("a mixed-model iteration with a dense theta policy allocates nothing", "[engine][allocations]") {
  MixedCase data(20, GENERATE(12, 200), 8);
  data.add_unshrunk_and_bytes();
  data.spec.shrinkage_rate.reset();
  check_no_allocations(engine::Model(mixed_layout(data.x, data.y, data.spec), {}));
}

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
  const auto layout = mixed_layout(x, y, spec);
  const engine::ProjectedLayout& projection = layout->projection.value();
  engine::Steps sweep = engine::sweep(*layout);
  engine::ChainState chain = engine::start(layout, 1, rng);
  const auto& sums = chain.params.projection.value().sums;
  VectorXd fresh;
  double worst = 0;
  for (int iteration = 0; iteration < 10'000; ++iteration) {
    if (iteration == 1000) {
      sweep.end_warmup();
    }
    sweep(chain, rng);
    projection.design.residuals(chain.params.sites(), fresh);
    worst = std::max(worst, std::abs(sums.squares() - fresh.squaredNorm()));
    if (!projection.sweeps_on_gram) {
      worst = std::max(worst, (sums.residual() - fresh).norm());
    }
  }
  CAPTURE(rows, predictors, levels);
  CHECK(worst < 1e-5);  // sigma is 1
}

}  // namespace joint
