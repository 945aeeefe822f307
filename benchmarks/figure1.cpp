// The paper's Figure 1, with its two side remarks. Usage: figure1 [OUT.svg]
#include <array>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/diagnostics/convergence.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/define_mixed.hpp>
#include <hybridscan/models/shrinkage_mixed/mixed_model.hpp>
#include <hybridscan/models/solvers/mixed/detail/make_problem.hpp>
#include <hybridscan/models/solvers/mixed/detail/samplers.hpp>

#include "figure.hpp"
#include "workloads.hpp"

using namespace bench;

namespace {

namespace mixed = hs::detail::mixed;

/// Autocorrelations of RSS + lambda0 + lambda1 at `stride` times k, over the second half of 20,000 strides.
Eigen::VectorXd curve(const mixed::Samplers& samplers, hs::Sampler sampler, Index stride) {
  constexpr Index last = 10;
  const auto statistic = [sums = mixed::FitSums(samplers.problem())](const mixed::Params& params) mutable {
    sums.reset(params.theta);
    return sums.squares() + params.lambda0 + params.lambdas[0];
  };
  const hs::Options options{.chains = 1, .draws = 10'000 * stride, .warmup = 10'000 * stride};
  const hs::Draws draws = hs::sample(
      samplers.kernel({sampler}), [&](hs::Engine& rng) { return samplers.start(rng); }, options,
      hs::track("f", statistic));
  const Eigen::VectorXd all = hs::autocorrelation(draws["f"].col(0), last * stride);
  return all(Eigen::seqN(0, last + 1, stride));
}

/// Runs `iterations` of a chain, and calls visit(state, rng) after each.
template <class Visit>
void run(const mixed::Samplers& samplers, hs::Sampler sampler, int iterations, Visit visit) {
  hs::Engine rng(1);
  auto state = samplers.start(rng);
  auto kernel = samplers.kernel({sampler});
  for (int i = 0; i < iterations; ++i) {
    kernel(state, rng);
    visit(state, rng);
  }
}

double f_candidate_acceptance(const mixed::Samplers& samplers) {
  constexpr int tries = 20'000;
  mixed::MoveBeforePrecisions move(samplers.shared_problem());
  double accepted = 0;
  run(samplers, hs::Sampler::hss, tries, [&](const mixed::ChainState& state, hs::Engine& rng) {
    accepted += move.factor(state.params, state.latent).try_f_candidate(rng) > 0 ? 1 : 0;
  });
  return accepted / tries;
}

/// Both chains must choose each block equally often, or the comparison would measure luck.
double extra_cost_of_the_move(const mixed::Samplers& samplers) {
  hs::Engine rng(1);
  auto state = samplers.start(rng);
  const mixed::LatentDraw latent{samplers.problem().prior.shrinkage_shape};
  const mixed::PrecisionBlock precisions(samplers.shared_problem());
  const auto both_branches = [&](auto variance_block) {
    return [&, kernel =
                   hs::sequence(hs::systematic_scan(latent, variance_block),
                                hs::systematic_scan(latent, mixed::ThetaBlock(samplers.shared_problem())))]() mutable {
      kernel(state, rng);
    };
  };
  const auto seconds = best_seconds(
      {both_branches(precisions),
       both_branches(hs::with_sandwich(mixed::MoveBeforePrecisions(samplers.shared_problem()), precisions))},
      200);
  return seconds[1] / seconds[0] - 1;
}

}  // namespace

int main(int argc, char** argv) {
  Figure figure;
  Table remarks{{"setting", "F candidate accepted", "HSS over HS"}};
  for (const int setting : {1, 2, 3}) {
    const MixedWorkload data = table1(setting);
    const hs::detail::mixed::Samplers samplers(hs::detail::mixed::make_problem(
        hs::detail::mixed::define_mixed(data.x, data.y, data.spec), data.spec.theta_draw));
    Eigen::MatrixXd curves(11, 4);
    curves << curve(samplers, hs::Sampler::ss, 2), curve(samplers, hs::Sampler::hs, 3),
        curve(samplers, hs::Sampler::hss, 3), curve(samplers, hs::Sampler::rs, 6);
    figure.add_panel(text("Setting ", setting, ": N = 100, p = ", data.x.cols()), "k",
                     {"SS, lag 2k", "HS, lag 3k", "HSS, lag 3k", "RS, lag 6k"}, curves);
    remarks.push_back({text(setting), decimals(100 * f_candidate_acceptance(samplers), 0) + "%",
                       decimals(100 * extra_cost_of_the_move(samplers), 1) + "%"});
  }
  print("The move", remarks);
  figure.write(argc > 1 ? argv[1] : "figure1.svg");
}
