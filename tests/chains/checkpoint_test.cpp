#include <sstream>

#include "chains/normal_pair.hpp"
#include "support/scratch.hpp"

namespace checkpoint_test {

using normal_pair::run;
using normal_pair::same;

TEST_CASE("a run that is interrupted at every turn gives the draws of an unbroken one", "[chains][threads]") {
  const Scratch scratch;
  hs::Options options{.draws = 150, .warmup = 40, .thin = 3, .target_mcse = GENERATE(0.0, 0.03)};
  const auto unbroken = run(options);
  options.checkpoint.file = scratch / "state";
  options.interrupted = [rounds = 0]() mutable { return ++rounds % 3 == 0; };
  int sittings = 1;
  for (; run(options).record().ending == hs::Ending::interrupted; ++sittings) {
    options.checkpoint.resume = true;
  }
  options.interrupted = {};
  CHECK(sittings > 3);
  CHECK(same(run(options), unbroken));

  options.target_mcse = 0;
  options.draws = 5000;
  CHECK(same(run(options), run({.draws = 5000, .warmup = 40, .thin = 3})));
  options.draws = 10;
  CHECK_REFUSED("already has 5000", run(options));
}

TEST_CASE("a checkpoint that is damaged or from another run is refused", "[chains]") {
  const Scratch scratch;
  hs::Options options{
      .chains = 1, .draws = 5, .checkpoint = {.file = scratch / "state", .identity = "first", .notes = "hello"}};
  run(options);
  CHECK(hs::checkpoint_notes(scratch / "state") == "hello");
  options.checkpoint.resume = true;

  SECTION("any changed byte or lost end") {
    const std::string good = contents(scratch / "state");
    for (std::size_t at = 0; at < good.size(); ++at) {
      std::string changed = good;
      changed[at] = static_cast<char>(changed[at] ^ (1 << at % 8));
      for (const auto& bytes : {changed, good.substr(0, at)}) {
        scratch.write("state", bytes);
        CHECK_REFUSED("state is damaged", run(options));
      }
    }
  }
  SECTION("other data") {
    options.checkpoint.identity = "second";
    CHECK_REFUSED("have changed", run(options));
  }
  SECTION("other settings") {
    options.seed = 2;
    CHECK_REFUSED("seed", run(options));
  }
}

TEST_CASE("a state that cannot be stored is refused only when a checkpoint is wanted", "[chains]") {
  const auto idle = [](auto& /*state*/, auto& /*rng*/) {};
  const hs::State start{std::vector<const char*>{"a"}, 0};
  CHECK(hs::sample(idle, start, {}).chains() == 4);
  CHECK_REFUSED("save and load", hs::sample(idle, start, {.checkpoint = {.file = "unused"}}));
}

TEST_CASE("a checkpoint may be an argument of its own", "[chains]") {
  const Scratch scratch;
  const auto run_with = [&](const hs::Options& options, bool resume) {
    return hs::sample(normal_pair::kernel(), normal_pair::dispersed, options,
                      {.file = scratch / "state", .resume = resume}, hs::track("x", [](double x) { return x; }));
  };
  const auto first = run_with({.draws = 20}, false);
  CHECK(run_with({.draws = 50}, true)["x"].topRows(20) == first["x"]);
  CHECK_REFUSED("already has 50", run_with({.draws = 10}, true));
  CHECK_REFUSED("given twice", run_with({.checkpoint = {.file = scratch / "other"}}, false));
}

TEST_CASE("a checkpoint is replaced only on request, and resuming without one starts the run", "[chains]") {
  const Scratch scratch;
  hs::Options options{.draws = 20, .checkpoint = {.file = scratch / "state", .resume = true}};
  CHECK(same(run(options), run({.draws = 20})));
  const std::string stored = contents(scratch / "state");
  options.checkpoint.resume = false;
  options.draws = 10;
  CHECK_REFUSED("checkpoint.overwrite", run(options));
  CHECK(contents(scratch / "state") == stored);
  options.checkpoint.overwrite = true;
  run(options);
  CHECK(hs::read_checkpoint(scratch / "state").kept() == 10);
}

TEST_CASE("a state of another size is refused, and one that grows resumes", "[chains]") {
  const Scratch scratch;
  const auto grow = [](auto& state, auto& /*rng*/) {
    state.latent.push_back(1);
    state.params = static_cast<double>(state.latent.size());
  };
  const auto last_from = [&](std::size_t size, std::int64_t draws) {
    return hs::sample(grow, hs::State{0.0, std::vector<double>(size)}, {.chains = 1, .draws = draws, .warmup = 0},
                      {.file = scratch / "state", .resume = true},
                      hs::track("x", [](double x) { return x; }))["x"](draws - 1, 0);
  };
  CHECK(last_from(3, 5) == 8);
  CHECK_REFUSED("state of another size", last_from(4, 10));
  CHECK(last_from(3, 10) == 13);
}

TEST_CASE("a printed summary shows its warnings, and that the run was cut short", "[chains]") {
  std::ostringstream out;
  out << hs::summarize(run({.draws = 100'000, .warmup = 0, .interrupted = [] { return true; }}));
  CHECK(out.str().starts_with("Warning: the run was interrupted"));
  CHECK_HAS(out.str(), "Warning: convergence cannot be judged");
  CHECK_HAS(hs::summarize(run({.target_mcse = 1e-9, .max_seconds = 1e-9})).warnings().at(0), "time cap");
}

#ifdef __linux__
TEST_CASE("memory for draws is not touched before it is used", "[chains][long]") {
  const auto resident_bytes = [] {
    double pages = 0;
    std::ifstream("/proc/self/statm") >> pages >> pages;
    return pages * static_cast<double>(::sysconf(_SC_PAGE_SIZE));
  };
  const double before = resident_bytes();
  double during = 0;
  const auto measure = [&] {
    during = resident_bytes();
    return true;
  };
  hs::sample([](auto& /*state*/, auto& /*rng*/) {}, hs::State{Eigen::VectorXd::Zero(1000).eval(), 0},
             {.chains = 1, .draws = 50'000, .warmup = 0, .interrupted = measure},
             hs::track("x", [](const Eigen::VectorXd& x) { return x; }));
  CHECK(during - before < 1e8);  // the draws would take 4e8
}
#endif

struct Printable {
  void save(auto& stream) const { stream << text; }
  void load(const std::string& from) { text = from; }
  std::string text;
};

TEST_CASE("a save member that is meant for something else is no hook", "[chains]") {
  const auto idle = [](auto& /*state*/, auto& /*rng*/) {};
  CHECK(hs::sample(idle, hs::State{Printable{}, 0}, {.draws = 1}).chains() == 4);
}

}  // namespace checkpoint_test
