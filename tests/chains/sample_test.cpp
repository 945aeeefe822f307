#include <barrier>
#include <sstream>
#include <thread>

#include "chains/normal_pair.hpp"

namespace sample_test {

using normal_pair::run;
using normal_pair::same;

struct Counter {
  void operator()(hs::State<double, int>& state, hs::Engine& /*rng*/) const { state.params += step; }
  void end_warmup() { step *= 100; }
  double step = 1;
};

TEST_CASE("warm-up, thinning and the names of tracked values", "[chains]") {
  const auto draws = hs::sample(Counter{}, hs::State{0.0, 0}, {.chains = 2, .draws = 3, .warmup = 5, .thin = 2},
                                hs::track("n", [](double n) { return n; }),
                                hs::track("v", [](double n) { return Eigen::Vector2d(n, -n); }),
                                hs::track_each({"a", "b"}, [](double /*n*/) {
                                  return std::vector<int>{1, 2};
                                }));
  CHECK(draws.names() == std::vector<std::string>{"n", "v[1]", "v[2]", "a", "b"});
  CHECK(draws["n"].col(1) == Eigen::Vector3d(205, 405, 605));
  CHECK(draws["v[2]"] == -draws["n"]);
  CHECK_REFUSED("nearest is 'v[1]'", draws["V[1"]);
}

TEST_CASE("a seed fixes the draws on any number of threads, and for chains run apart", "[chains][threads]") {
  const auto one = run({.chains = 5, .threads = 1});
  CHECK(same(one, run({.chains = 5, .threads = 2})));
  CHECK(same(one, run({.chains = 5, .threads = 9})));
  CHECK_FALSE(same(one, run({.chains = 5, .seed = 2})));
  CHECK(one["x"].col(0) != one["x"].col(1));
  CHECK(one["x"].rightCols(2) == run({.chains = 2, .first_chain = 4})["x"]);
}

TEST_CASE("an observer sees every kept state and stores nothing", "[chains][threads]") {
  Eigen::MatrixXd seen(100, 4);
  std::vector<hs::Progress> reports;
  const auto draws = hs::sample(
      normal_pair::kernel(), normal_pair::dispersed,
      {.draws = 100, .threads = 2, .progress = [&](const hs::Progress& progress) { reports.push_back(progress); }},
      hs::observe([&](const auto& state, hs::DrawPosition at) { seen(at.draw - 1, at.chain - 1) = state.params; }));
  CHECK(draws.variables() == 0);
  CHECK(seen.isApprox(run({.draws = 100})["x"], 1e-13));  // two instantiations may fuse multiply-adds differently
  CHECK(reports.front().warming_up);
  CHECK(reports.front().done == 0);
  CHECK(reports.back().done == 1100);
  CHECK(reports.back().planned == 1100);
}

TEST_CASE("starts are drawn in order on the calling thread, however many chains there are", "[chains][threads]") {
  using Counted = hs::State<double, int>;
  const auto caller = std::this_thread::get_id();
  const auto start = [&, count = 0](hs::Engine& /*rng*/) mutable {
    return Counted{std::this_thread::get_id() == caller ? ++count : -1.0, 0};
  };
  const auto stay = [](Counted& /*state*/, hs::Engine& /*rng*/) {};
  const hs::Options options{.chains = 70, .draws = 1, .warmup = 0, .threads = 2};
  const auto draws = hs::sample(stay, start, options, hs::track("x", [](double x) { return x; }));
  CHECK(draws["x"].isApprox(Eigen::RowVectorXd::LinSpaced(70, 1, 70)));

  const auto fails_later = [](double x) { return x < 3 ? x : throw std::invalid_argument("no third chain"); };
  CHECK_REFUSED("no third chain", hs::sample(stay, start, options, hs::track("x", fails_later)));
}

TEST_CASE("a named observer is shared, and a temporary one is kept alive", "[chains]") {
  struct Count {
    void operator()(const hs::State<double, int>& /*state*/, hs::DrawPosition /*at*/) { ++calls; }
    int calls = 0;
  } count;
  double last = 0;
  const auto kept = hs::observe([&last](const auto& state, hs::DrawPosition /*at*/) { last = state.params; });
  hs::sample(Counter{}, hs::State{0.0, 0}, {.draws = 3, .warmup = 0, .threads = 1}, hs::observe(count), kept);
  CHECK(count.calls == 12);
  CHECK(last == 300);
}

TEST_CASE("a failing chain is named with its iteration and variable", "[chains][threads]") {
  const auto failure = [](auto kernel, std::int64_t warmup) {
    return error_of<std::runtime_error>([&] {
      hs::sample(kernel, hs::State{0.0, 0}, {.warmup = warmup, .threads = 2, .first_chain = 3},
                 hs::track("one", [](double /*n*/) { return 1; }), hs::track("n", [](double n) { return n; }));
    });
  };
  const auto goes_nan = [](hs::State<double, int>& state, hs::Engine& /*rng*/) {
    state.params = ++state.latent < 70 ? 0 : std::nan("");
  };
  CHECK(failure(goes_nan, 10) == "chain 3, iteration 70: n is NaN");
  CHECK(failure(goes_nan, 100) == "chain 3, iteration 70 (warm-up): n is NaN");
  const auto throws = [](hs::State<double, int>& state, hs::Engine& rng) {
    hs::draw_gamma(1, 20 - ++state.latent, rng);
  };
  CHECK_HAS(failure(throws, 0), "chain 3, iteration 20: draw_gamma: rate");
}

TEST_CASE("bad options are refused before sampling", "[chains]") {
  CHECK_REFUSED("chains", run({.chains = 0}));
  CHECK_REFUSED("draws", run({.draws = -1}));
  CHECK_REFUSED("warmup", run({.warmup = -1}));
  CHECK_REFUSED("thin", run({.thin = 0}));
  CHECK_REFUSED("target_mcse", run({.target_mcse = std::nan("")}));
  CHECK_REFUSED("GB, but memory holds", run({.draws = 1'000'000'000'000}));
  const auto x = hs::track("x", [](double value) { return value; });
  CHECK_REFUSED("both be named 'x'", hs::sample(Counter{}, hs::State{0.0, 0}, {}, x, x));
}

TEST_CASE("a summary has the known answer in any unit, and warns when it should", "[chains]") {
  const auto scaled = [](double unit) {
    return hs::summarize(hs::sample(normal_pair::kernel(), normal_pair::dispersed, {.draws = 5000},
                                    hs::track("x", [unit](double x) { return unit * x; })));
  };
  const hs::Summary summary = scaled(1);
  CHECK(std::abs(summary["x"].mean) < most_errors * summary["x"].mcse_mean);
  CHECK(near(summary["x"].ess_bulk, 20'000 * (1 - 0.64) / (1 + 0.64), 0.25));
  CHECK(summary.warnings().empty());
  for (const double unit : {1e-300, 1e-16, 1e200}) {
    CHECK(near(scaled(unit)["x"].mcse_mean, unit * summary["x"].mcse_mean, 1e-9));
  }
  const auto warnings = hs::summarize(run({.draws = 200, .warmup = 0}, 0.999)).warnings();
  REQUIRE(warnings.size() == 2);
  CHECK_HAS(warnings[0], "R-hat is over 1.01 for x");
  CHECK_HAS(warnings[1], "use more draws");
}

TEST_CASE("stopping by precision gives Monte Carlo intervals that cover", "[chains][long]") {
  int covered = 0;
  int precise = 0;
  for (std::uint64_t seed = 1; seed <= 500; ++seed) {
    const auto draws = run({.draws = 100, .warmup = 100, .seed = seed, .threads = 1, .target_mcse = 0.02});
    const auto x = hs::summarize(draws)["x"];
    precise += draws.record().ending == hs::Ending::precise_enough && x.mcse_mean < 0.02 * x.sd && x.rhat < 1.01 &&
                       draws.length() > 100
                   ? 1
                   : 0;
    covered += std::abs(x.mean) < 1.96 * x.mcse_mean ? 1 : 0;
  }
  CAPTURE(covered);
  CHECK(precise == 500);
  CHECK(covered >= 460);
  CHECK(covered <= 490);
}

TEST_CASE("at the time cap the draws so far are kept", "[chains]") {
  const auto draws = run({.warmup = 0, .target_mcse = 1e-9, .max_seconds = 0.05});
  CHECK(draws.record().ending == hs::Ending::time_limit);
  CHECK(same(draws, run({.draws = draws.length(), .warmup = 0})));
}

TEST_CASE("a team gives each member the draws of one process", "[chains][threads]") {
  constexpr int size = 3;
  std::barrier meeting(size);
  std::vector<std::string> messages(size);
  std::vector<hs::Draws> results(size);
  std::vector<std::thread> members;
  members.reserve(size);
  for (std::size_t rank = 0; rank < size; ++rank) {
    members.emplace_back([&, rank] {
      const auto exchange = [&](const std::string& own) {
        messages[rank] = own;
        meeting.arrive_and_wait();
        auto all = messages;
        meeting.arrive_and_wait();
        return all;
      };
      results[rank] = run({.target_mcse = 0.02, .team = {static_cast<int>(rank), size, exchange}});
    });
  }
  for (std::size_t rank = 0; rank < size; ++rank) {
    members[rank].join();
    CHECK(same(results[rank], run({.target_mcse = 0.02})));
  }
}

}  // namespace sample_test
