#include "chains/normal_pair.hpp"
#include "support/scratch.hpp"

namespace warmup_test {

using normal_pair::run;
using normal_pair::same;

TEST_CASE("warm-up ends once the chains agree, and then is a warm-up of that length", "[chains]") {
  const auto quick = run({.draws = 50, .shortest_warmup = 100}, 0.5);
  CHECK(quick.record().warmup == 100);
  CHECK(same(quick, run({.draws = 50, .warmup = 100}, 0.5)));
  CHECK(run({.draws = 50, .shortest_warmup = 100}, 0.9995).record().warmup == 1000);
  CHECK_REFUSED("shortest_warmup", run({.shortest_warmup = 3}));
}

TEST_CASE("chains that drift together from one far start are not taken to agree", "[chains]") {
  const auto draws =
      hs::sample(normal_pair::kernel(0.98), hs::State{1e6, 0.0}, {.draws = 1, .warmup = 5000, .shortest_warmup = 50},
                 hs::track("x", [](double x) { return x; }));
  CHECK(draws.record().warmup < 5000);
  CHECK(draws["x"].cwiseAbs().maxCoeff() < most_errors);
}

TEST_CASE("a warm-up that ends early does so at the same place after any interruptions", "[chains]") {
  const Scratch scratch;
  hs::Options options{.draws = 300, .warmup = 5000, .shortest_warmup = 40};
  const auto unbroken = run(options, 0.98);
  REQUIRE(unbroken.record().warmup > 40);
  REQUIRE(unbroken.record().warmup < 5000);
  options.checkpoint.file = scratch / "state";
  options.interrupted = [rounds = 0]() mutable { return ++rounds % 2 == 0; };
  while (run(options, 0.98).record().ending == hs::Ending::interrupted) {
    options.checkpoint.resume = true;
  }
  CHECK(same(run(options, 0.98), unbroken));
}

TEST_CASE("error bars cover after a warm-up that ends early", "[chains][long]") {
  constexpr int runs = 400;
  int covered = 0;
  for (std::uint64_t seed = 1; seed <= runs; ++seed) {
    const hs::Options options{.seed = seed, .threads = 1, .target_mcse = 0.05, .shortest_warmup = 40};
    const auto draws =
        hs::sample(normal_pair::kernel(0.9), hs::State{1e3, 0.0}, options, hs::track("x", [](double x) { return x; }));
    const auto x = hs::summarize(draws)["x"];
    covered += std::abs(x.mean) < 1.96 * x.mcse_mean ? 1 : 0;
  }
  CHECK(std::abs(covered - 0.95 * runs) < most_errors * std::sqrt(runs * 0.95 * 0.05));
}

TEST_CASE("the noisiest of thousands of R-hats does not rule the stop or the warnings, but a bad one does",
          "[chains]") {
  std::vector<hs::VariableSummary> rows(10'000, {"u", 0, 1, -2, 0, 2, 0.03, 1000, 1000, 1.002});
  const auto is_content = [&] {
    const bool stops = hs::detail::length_for_precision(rows, 1000, 0.05) == 1000;
    CHECK(stops == hs::Summary(rows).warnings().empty());
    return stops;
  };
  rows[0].rhat = 1.013;
  CHECK(is_content());
  rows[0].rhat = 1.02;
  CHECK_FALSE(is_content());
  CHECK_HAS(hs::Summary(rows).warnings().at(0), "R-hat is over 1.015 for u");
  rows[0].rhat = 1.013;
  rows.resize(100);
  CHECK_FALSE(is_content());
}

TEST_CASE("time spent before the call counts towards the cap", "[chains]") {
  const auto draws = run({.max_seconds = 100, .seconds_spent = 100});
  CHECK(draws.record().ending == hs::Ending::time_limit);
  CHECK(draws.length() == 0);
}

}  // namespace warmup_test
