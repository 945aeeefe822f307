// The paper's Figure 1, with its two side remarks. Usage: figure1 [OUT.svg]
#include <array>

#include <hybridscan/chains/compare_scans.hpp>
#include <hybridscan/models/engine/model.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/define_mixed.hpp>

#include "figure.hpp"
#include "workloads.hpp"

using namespace bench;

namespace {

namespace engine = hs::detail::engine;
using SharedLayout = std::shared_ptr<const engine::Layout>;

/// Of RSS + lambda0 + lambda1.
hs::ScanComparison compare(const SharedLayout& layout) {
  // No column is unshrunk, so the sites are all of theta.
  const auto statistic =
      [sums = hs::detail::projected::FitSums(layout->projection.value())](const engine::State& state) mutable {
        sums.reset(state.working.theta);
        return sums.squares() + 1 / (state.sigma * state.sigma) + 1 / state.covariances[0](0, 0);
      };
  return hs::compare_scans(
      [&](hs::Engine& rng) { return engine::start(layout, 1, rng); }, {.chains = 1, .draws = 60'000, .warmup = 10'000},
      hs::track("f", statistic), engine::latent_block(*layout),
      hs::with_sandwich(engine::move_before_sigma(*layout), engine::variance_block(*layout, false)),
      engine::coefficient_block(*layout, false));
}

/// Autocorrelations at `stride` times k.
Eigen::VectorXd curve(const hs::ScanRun& run, Index stride) {
  constexpr Index last = 10;
  const Eigen::VectorXd all = hs::autocorrelation(run.draws["f"].col(0), last * stride);
  return all(Eigen::seqN(0, last + 1, stride));
}

double f_candidate_acceptance(const SharedLayout& layout) {
  constexpr int tries = 20'000;
  hs::Engine rng(1);
  engine::ChainState chain = engine::start(layout, 1, rng);
  engine::Kernel kernel = engine::Model(layout, {}).kernel({hs::Sampler::hss});
  double accepted = 0;
  for (int i = 0; i < tries; ++i) {
    kernel(chain, rng);
    engine::provide(chain.params, engine::MoveLocalVariances::declared.needs, rng);
    accepted += engine::MoveLocalVariances::factor(chain.params).try_f_candidate(rng) > 0 ? 1 : 0;
  }
  return accepted / tries;
}

/// Both chains must choose each block equally often, or the comparison would measure luck.
double extra_cost_of_the_move(const SharedLayout& layout) {
  hs::Engine rng(1);
  engine::ChainState chain = engine::start(layout, 1, rng);
  const auto both_branches = [&](bool with_move) {
    const engine::Steps latent = engine::latent_block(*layout);
    return [&, kernel = hs::sequence(latent, engine::variance_block(*layout, with_move), latent,
                                     engine::coefficient_block(*layout, with_move))]() mutable { kernel(chain, rng); };
  };
  const auto seconds = best_seconds({both_branches(false), both_branches(true)}, 200);
  return seconds[1] / seconds[0] - 1;
}

}  // namespace

int main(int argc, char** argv) {
  Figure figure;
  Table remarks{{"setting", "F candidate accepted", "HSS over HS"}};
  for (const int setting : {1, 2, 3}) {
    const MixedWorkload data = table1(setting);
    const auto layout =
        std::make_shared<const engine::Layout>(hs::detail::mixed::define_mixed(data.x, data.y, data.spec));
    Eigen::MatrixXd curves(11, 4);
    const hs::ScanComparison scans = compare(layout);
    std::cout << scans;
    curves << curve(scans["ss"], 2), curve(scans["hs"], 3), curve(scans["hss"], 3), curve(scans["rs"], 6);
    figure.add_panel(text("Setting ", setting, ": N = 100, p = ", data.x.cols()), "k",
                     {"SS, lag 2k", "HS, lag 3k", "HSS, lag 3k", "RS, lag 6k"}, curves);
    remarks.push_back({text(setting), decimals(100 * f_candidate_acceptance(layout), 0) + "%",
                       decimals(100 * extra_cost_of_the_move(layout), 1) + "%"});
  }
  print("The move", remarks);
  figure.write(argc > 1 ? argv[1] : "figure1.svg");
}
