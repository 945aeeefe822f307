// Named steps, their acceptance rates, and kernels that are put together at run time.
#include <hybridscan/chains/sample.hpp>
#include <hybridscan/kernels/any_kernel.hpp>
#include <hybridscan/kernels/composition.hpp>
#include <hybridscan/kernels/scans.hpp>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace named_test {

/// The latent value counts the iterations.
using State = hs::State<double, int>;
using Any = hs::AnyKernel<State>;

constexpr auto count = [](const double& /*x*/, int& n, hs::Engine& /*rng*/) { ++n; };
constexpr auto stay = [](double& /*x*/, const int& /*n*/, hs::Engine& /*rng*/) {};

/// Accepts every candidate in warm-up, and then one in `period`. It does not store its tally.
struct Refuser {
  void operator()(double& x, const int& n, hs::Engine& /*rng*/) { x += tally.record(warming_up || n % period == 0); }
  void end_warmup() { warming_up = false; }
  void save(hs::Writer& out) const { out(warming_up); }
  void load(hs::Reader& in) { in(warming_up); }
  [[nodiscard]] const hs::Acceptance& acceptance() const { return tally; }

  int period;
  bool warming_up = true;
  hs::Acceptance tally{};
};

hs::Draws run(const Any& kernel, const hs::Options& options = {}) {
  return hs::sample(kernel, State{0, 0}, options, hs::track("x", [](double x) { return x; }));
}

Any listed_steps() {
  const Any first =
      hs::systematic_scan(hs::named("count", count), hs::named("quarter", Refuser{4}), hs::named("twice", Refuser{2}));
  const auto idle = [](const double& /*x*/, int& /*n*/, hs::Engine& /*rng*/) {};
  return hs::sequence(
      std::vector<Any>{first, hs::named("scan", hs::data_augmentation(idle, hs::named("twice", Refuser{10})))});
}

TEST_CASE("the record lists each name once, with its acceptance rate after warm-up", "[kernels]") {
  const hs::RunRecord record = run(listed_steps()).record();
  std::vector<std::pair<std::string, double>> found;
  found.reserve(record.steps.size());
  for (const auto& [name, acceptance] : record.steps) {
    found.emplace_back(name, acceptance);
  }
  CHECK(found == decltype(found){{"count", 1}, {"quarter", 0.25}, {"twice", 0.3}, {"scan", 0.1}});
  CHECK(record.step("quarter").acceptance == 0.25);
  CHECK_REFUSED("no step 'Quater'; the nearest is 'quarter'", record.step("Quater"));
  CHECK_REFUSED("name must not be empty", hs::named("", stay));

  const auto in_warmup = run(listed_steps(), {.interrupted = [] { return true; }}).record();
  CHECK(std::isnan(in_warmup.step("quarter").acceptance));
}

TEST_CASE("a resumed run has the rates of an unbroken one", "[kernels]") {
  const Scratch scratch;
  hs::Options options{.draws = 3, .warmup = 20, .checkpoint = {.file = scratch / "run.bin"}};
  run(listed_steps(), options);
  options.draws = 40;
  options.checkpoint.resume = true;
  const hs::Draws resumed = run(listed_steps(), options);
  CHECK(resumed.record().step("quarter").acceptance == 0.25);
  CHECK(resumed["x"] == run(listed_steps(), {.draws = 40, .warmup = 20})["x"]);
}

TEST_CASE("a name or a list changes neither the draws nor what an exact draw stores", "[kernels]") {
  const auto noise = [](double& x, const int& /*n*/, hs::Engine& rng) { x = hs::draw_normal(x / 2, 1, rng); };
  const auto scan = hs::hybrid_scan(count, stay, hs::with_sandwich(count, noise));
  const auto plain = hs::safeguarded(scan, scan, 0.3);
  const auto sandwich = hs::named("both", hs::with_sandwich(hs::named("move", count), hs::named("noise", noise)));
  const Any listed = hs::sequence(
      std::vector<Any>{hs::named("all", hs::safeguarded(Any(scan), hs::hybrid_scan(count, stay, sandwich), 0.3))});
  const hs::Draws draws = run(listed);
  CHECK(draws["x"] == run(plain)["x"]);
  CHECK(draws.record().certified_steps == run(plain).record().certified_steps);
  CHECK(draws.record().certified_steps > 1000);

  std::string first;
  std::string second;
  hs::Writer{first}(plain);
  hs::Writer{second}(listed);
  CHECK(first == second);
}

TEST_CASE("a copy of an AnyKernel has its own state", "[kernels]") {
  Any first = hs::data_augmentation(count, Refuser{2});
  Any second = [](State& /*state*/, hs::Engine& /*rng*/) {};
  CHECK_FALSE(second.acceptance());
  second = first;
  State state{0, 0};
  hs::Engine rng;
  first(state, rng);
  CHECK(first.acceptance().value_or(hs::Acceptance{}).proposed == 1);
  CHECK(second.acceptance().value_or(hs::Acceptance{.proposed = -1}).proposed == 0);
}

std::string failure_of(const Any& kernel, const hs::Options& options = {.warmup = 10}) {
  return error_of<std::runtime_error>([&] { run(kernel, options); });
}

TEST_CASE("an error names its innermost step, and nests the cause as it was thrown", "[kernels]") {
  const auto fails = [](double& /*x*/, const int& n, hs::Engine& /*rng*/) {
    if (n == 7) {
      throw hs::ImproperPosterior("no mass");
    }
  };
  const Any kernel = hs::named("scan", hs::systematic_scan(count, hs::named("fine", stay), hs::named("tau", fails)));
  CHECK(failure_of(kernel) == "chain 1, iteration 7 (warm-up): step 'tau': no mass");
  try {
    run(kernel);
  } catch (const std::runtime_error& error) {
    CHECK(error_of<hs::ImproperPosterior>([&] { std::rethrow_if_nested(error); }) == "no mass");
  }
}

TEST_CASE("a NaN is traced to the step that made it", "[kernels]") {
  const auto spoils = [](double& x, const int& n, hs::Engine& /*rng*/) { x = n == 70 ? std::nan("") : x; };
  const auto reads = [](double& x, const int& /*n*/, hs::Engine& rng) { x = hs::draw_normal(x, 1, rng); };
  const auto fine = hs::named("fine", stay);
  const auto quiet = hs::systematic_scan(count, fine, hs::named("spoils", spoils), fine);
  CHECK(failure_of(quiet) == "chain 1, iteration 70: step 'spoils': x is NaN");
  CHECK(failure_of(quiet, {.warmup = 0, .thin = 50}) == "chain 1, iteration 100: step 'spoils': x is NaN");
  CHECK(failure_of(hs::systematic_scan(count, hs::named("spoils", spoils), hs::named("reads", reads))) ==
        "chain 1, iteration 70: step 'reads': draw_normal: mean must be finite, but is NaN (step 'spoils': x is NaN)");
  CHECK(failure_of(hs::systematic_scan(count, spoils, fine)) == "chain 1, iteration 70: x is NaN");
}

// A name does not hide a step that would change nothing.
constexpr auto by_value = [](double /*x*/, const int& /*n*/, hs::Engine& /*rng*/) {};
static_assert(hs::BlockSampler<decltype(hs::named("", stay)), double, int>);
static_assert(!hs::BlockSampler<decltype(hs::named("", by_value)), double, int>);
static_assert(!hs::LatentSampler<decltype(hs::named("", stay)), double, int>);
static_assert(!std::convertible_to<decltype(stay), Any>);

}  // namespace named_test
