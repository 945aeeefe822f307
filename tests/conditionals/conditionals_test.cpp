#include <array>
#include <vector>

#include "conditionals/regression.hpp"

namespace stated_regression {

TEST_CASE("check_conditionals names each slip, and passes the right conditionals", "[conditionals]") {
  const Model model;
  const auto check = [&](Slip slip) {
    return hs::check_conditionals(
        model.scan(slip), [&](const Params& p) { return model.log_joint(p); }, State{});
  };
  const hs::CheckReport right = check(Slip::none);
  CHECK(right.passed());
  CHECK(right.parts_checked == std::vector<std::string>{"beta", "sigma2"});
  CHECK(right.parts_unchecked == std::vector<std::string>{"kernel 1"});
  const hs::CheckReport wrong =
      check(GENERATE(Slip::rate_for_scale, Slip::shape_off_by_half, Slip::stale_cache, Slip::missing_jacobian));
  REQUIRE(wrong.faults.size() == 1);
  CHECK(wrong.faults[0].part == "sigma2");
}

TEST_CASE("it reaches a conditional in a list, and sees a draw on the wrong side of a bound", "[conditionals]") {
  using Line = hs::State<std::array<double, 2>>;
  const auto check = [](double second_lower) {
    std::vector<hs::AnyKernel<Line>> steps;
    for (const int k : {0, 1}) {
      steps.emplace_back(hs::conditional(std::identity(), k, [=](const auto& /*x*/) {
        return hs::dist::TruncatedNormal(0, 1, k == 0 ? 0 : second_lower, 9);
      }));
    }
    const auto log_joint = [](const std::array<double, 2>& x) {
      return x[0] > 0 && x[1] > 0 ? -(x[0] * x[0] + x[1] * x[1]) / 2 : std::log(0.0);
    };
    return hs::check_conditionals(hs::sequence(steps), log_joint, Line{{1, 1}});
  };
  CHECK(check(0).passed());
  CHECK(check(-1).faults.at(0).part == "kernel 2");
}

TEST_CASE("log_evidence has a conjugate regression's exact value, within its error", "[conditionals]") {
  const Model model;
  const auto log_joint = [&](const Params& p) { return model.log_joint(p); };
  constexpr int seeds = 30;
  double squares = 0;
  for (int seed = 1; seed <= seeds; ++seed) {
    const hs::Evidence found = hs::log_evidence(model.scan(), log_joint, State{},
                                                {.chains = 2, .warmup = 50, .seed = static_cast<std::uint64_t>(seed)});
    squares += std::pow((found.value - model.log_evidence()) / found.standard_error, 2);
  }
  CHECK(std::abs(std::sqrt(2 * squares) - std::sqrt(2 * seeds - 1)) < 4);  // Fisher's normal form of a chi-squared
  const hs::Evidence wrong = hs::log_evidence(model.scan(Slip::shape_off_by_half), log_joint, State{});
  CHECK(std::abs(wrong.value - model.log_evidence()) > most_errors * wrong.standard_error);

  const auto by_hand = [](State& state, hs::Engine& rng) { state.params.sigma2 = hs::draw_gamma(2, 2, rng); };
  CHECK_REFUSED("only a hand-written step", hs::log_evidence(hs::sequence(model.beta(), by_hand), log_joint, State{}));
  CHECK_REFUSED("has an earlier one", hs::log_evidence(hs::sequence(model.scan(), model.beta()), log_joint, State{}));
}

TEST_CASE("it allows for labels that never switch, and says when chains disagree", "[conditionals]") {
  // Two rows at -8 and 8 are N(mu[label], 1). The means are N(0, 100), and each label is 1 with probability a half.
  using Means = Eigen::Vector2d;
  using Mixture = hs::State<Means, Eigen::Array2i>;
  const Eigen::Array2d y{-8, 8};
  const auto mean_of = [&](int k) {
    return hs::conditional(std::identity(), k, [&, k](const Means& /*mu*/, const Eigen::Array2i& z) {
      const double precision = 0.01 + static_cast<double>((z == k).count());
      return hs::dist::Normal((z == k).select(y, 0).sum() / precision, 1 / std::sqrt(precision));
    });
  };
  const auto labels = hs::latent_conditional([&](const Means& mu) {
    return hs::dist::independent<hs::dist::Bernoulli>(1 /
                                                      (1 + (((y - mu[1]).square() - (y - mu[0]).square()) / 2).exp()));
  });
  const auto log_joint = [&](const Means& mu, const Eigen::Array2i& z) {
    return std::log(0.25) + hs::dist::independent<hs::dist::Normal>(mu(z), 1).log_density(y) +
           hs::dist::independent<hs::dist::Normal>(Means::Zero(), 10).log_density(mu);
  };
  const auto relabel = [](Mixture& state, const std::vector<int>& order) {
    state = {state.params(order), order[0] == 0 ? state.latent : 1 - state.latent};
  };
  const auto scan = hs::systematic_scan(labels, mean_of(0), mean_of(1));
  double side = 1;
  const auto start = [&](hs::Engine& /*rng*/) { return Mixture{side * y, {0, 0}}; };
  const double exact =
      std::log(0.5) + 2 * hs::dist::Normal(0, std::sqrt(101)).log_density(8);  // one label for both adds e^-60
  CHECK(near(hs::log_evidence(scan, log_joint, start, {}, hs::Labels{2, relabel}).value, exact, 1e-9));
  CHECK(near(hs::log_evidence(scan, log_joint, start).value, exact - std::log(2), 1e-9));
  const auto both_sides = [&](hs::Engine& rng) { return side = -side, start(rng); };
  CHECK_HAS(hs::log_evidence(scan, log_joint, both_sides).warnings.at(0), "the chains disagree");
}

struct Pair {
  double a = 0;
  double b = 0;
};

// a, b ~ N(0, 1), z ~ N(a + b, 1) and y ~ N(z, 1), with y = 0. The chain is linear, so its variances are known.
TEST_CASE("compare_scans finds the exact variances and the best probabilities", "[conditionals]") {
  const double sd = std::sqrt(0.5);
  const auto z = hs::latent_conditional([=](const Pair& p) { return hs::dist::Normal((p.a + p.b) / 2, sd); });
  const auto a =
      hs::conditional(&Pair::a, [=](const Pair& p, double latent) { return hs::dist::Normal((latent - p.b) / 2, sd); });
  const auto b =
      hs::conditional(&Pair::b, [=](const Pair& p, double latent) { return hs::dist::Normal((latent - p.a) / 2, sd); });
  // This draws z given b alone, so that a is then drawn given b alone.
  const auto move = [](const Pair& p, double& latent, auto& rng) {
    latent = hs::draw_normal(p.b / 3, std::sqrt(2.0 / 3), rng);
  };
  const auto tracked = hs::track("a", &Pair::a);
  const hs::State start{Pair{}, 0.0};
  const auto scans =
      hs::compare_scans(start, {.draws = 100'000}, tracked, z, hs::named("a", hs::with_sandwich(move, a)), b);
  for (const auto& [name, exact] : {std::pair("ss", 1.375), {"rs", 7.5}, {"hs", 4.25}}) {
    CHECK(std::abs(scans[name].variance("a") - exact) < most_errors * scans[name].variance_error("a"));
    CHECK(scans[name].variance_error("a") < 0.05 * exact);
  }
  CHECK(scans["hss"].variance("a") < scans["hs"].variance("a") - most_errors * scans["hs"].variance_error("a"));
  // The variance is 2.25 / r + 0.25 / (1 - r) - 0.75, which is within 3% of its least over this range.
  CHECK(std::abs(hs::compare_scans(start, {.draws = 100'000}, tracked, z, a, b).best_probabilities().at(0) - 0.75) <
        0.06);

  const hs::Summary averaged = hs::summarize(
      hs::sample(hs::systematic_scan(z, a, b), start, {}, tracked, hs::rao_blackwell("mean", hs::named("a", a))));
  CHECK(std::abs(averaged["mean"].mean) < most_errors * averaged["mean"].mcse_mean);
  CHECK(std::abs(averaged["mean"].sd - 0.5) < most_errors * 0.5 / std::sqrt(averaged["mean"].ess_bulk));
}

TEST_CASE("a step that copies its generator or its output is no step", "[conditionals]") {
  const auto named_copy = [](double& /*x*/, const int& /*z*/, hs::Engine /*rng*/) {};
  const auto generic_copy = [](double& /*x*/, int /*z*/, auto /*rng*/) {};
  const auto output_copy = [](auto /*x*/, const auto& /*z*/, auto& /*rng*/) mutable {};
  const auto latent_copy = [](const auto& /*x*/, auto /*z*/, auto& /*rng*/) {};
  const auto kernel_copy = [](auto& /*state*/, auto /*rng*/) {};
  const auto forwarding = [](auto&& /*x*/, auto&& /*z*/, auto&& /*rng*/) {};
  STATIC_REQUIRE(!hs::BlockSampler<decltype(named_copy), double, int>);
  STATIC_REQUIRE(!hs::BlockSampler<decltype(generic_copy), double, int>);
  STATIC_REQUIRE(!hs::BlockSampler<std::remove_const_t<decltype(output_copy)>, double, int>);
  STATIC_REQUIRE(!hs::LatentSampler<decltype(latent_copy), double, int>);
  STATIC_REQUIRE(!hs::Kernel<decltype(kernel_copy), hs::State<double>>);
  STATIC_REQUIRE(hs::BlockSampler<decltype(forwarding), double, int> &&
                 hs::LatentSampler<decltype(forwarding), double, int>);
}

}  // namespace stated_regression
