#include <map>
#include <random>
#include <string>

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/kernels/composition.hpp>
#include <hybridscan/kernels/scans.hpp>

#include "support/statistics.hpp"

namespace kernels_test {

// Each step writes its letter into the latent data or the parameters.
using Log = hs::State<std::string, std::string>;

auto latent_step(char letter) {
  return [letter](const std::string& params, std::string& latent, auto& /*rng*/) {
    latent = (params.size() > latent.size() ? params : latent) + letter;
  };
}

auto block_step(char letter) {
  return [letter](std::string& params, const std::string& latent, auto& /*rng*/) {
    params = (params.size() > latent.size() ? params : latent) + letter;
  };
}

template <class K, class Rng>
std::string steps_of(K& kernel, Rng& rng) {
  Log log;
  kernel(log, rng);
  return log.params.size() > log.latent.size() ? log.params : log.latent;
}

template <class K>
void check_frequencies(K kernel, const std::map<std::string, double>& wanted) {
  constexpr double runs = 20'000;
  std::mt19937 rng(1);
  std::map<std::string, double> counts;
  for (int run = 0; run < runs; ++run) {
    ++counts[steps_of(kernel, rng)];
  }
  for (const auto& [steps, probability] : wanted) {
    CHECK(std::abs(counts[steps] - runs * probability) <=
          most_errors * std::sqrt(runs * probability * (1 - probability)));
  }
  CHECK(counts.size() == wanted.size());
}

TEST_CASE("each kernel takes its steps in the right order and proportions", "[kernels]") {
  const auto z = latent_step('z');
  const auto a = block_step('a');
  const auto b = hs::with_sandwich(latent_step('g'), block_step('b'));
  const auto c = block_step('c');
  check_frequencies(hs::data_augmentation(z, a), {{"za", 1}});
  check_frequencies(hs::data_augmentation(z, b), {{"zgb", 1}});
  check_frequencies(hs::systematic_scan(z, a, b, c), {{"zagbc", 1}});
  check_frequencies(hs::random_scan(z, a, b, c), {{"z", 0.25}, {"a", 0.25}, {"gb", 0.25}, {"c", 0.25}});
  check_frequencies(hs::random_scan(z, a, c).with_probabilities({0.6, 0.3, 0.1}), {{"z", 0.6}, {"a", 0.3}, {"c", 0.1}});
  check_frequencies(hs::hybrid_scan(z, a, b, c).with_probabilities({0.1, 0.2, 0.7}),
                    {{"za", 0.1}, {"zgb", 0.2}, {"zc", 0.7}});
  check_frequencies(hs::sequence(hs::hybrid_scan(z, a), hs::hybrid_scan(z, b, c)), {{"zazgb", 0.5}, {"zazc", 0.5}});
  check_frequencies(hs::safeguarded(hs::hybrid_scan(z, a), hs::hybrid_scan(z, c), 0.1), {{"za", 0.9}, {"zc", 0.1}});
}

TEST_CASE("bad probabilities are refused", "[kernels]") {
  const auto scan = hs::hybrid_scan(latent_step('z'), block_step('a'), block_step('b'));
  CHECK_REFUSED("needs 2", scan.with_probabilities({0.2, 0.3, 0.5}));
  CHECK_REFUSED("sum to 1", scan.with_probabilities({0.2, 0.3}));
  for (const double bad : {0.0, -1.0, std::nan(""), hs::detail::infinity}) {
    CHECK_REFUSED("probability", scan.with_probabilities({bad, 1 - bad}));
    CHECK_REFUSED("probability", hs::safeguarded(scan, scan, bad));
  }
}

struct Tuned {
  void operator()(std::string& params, const std::string& /*latent*/, hs::Engine& /*rng*/) const {
    params = std::to_string(tuning);
  }
  void end_warmup() { ++tuning; }
  void save(hs::Writer& out) const { out(tuning); }
  void load(hs::Reader& in) { in(tuning); }
  int tuning = 10;
};

TEST_CASE("composition passes the hooks on", "[kernels]") {
  const auto inner = hs::sequence(hs::hybrid_scan(latent_step('z'), hs::with_sandwich(latent_step('g'), Tuned{})));
  auto kernel = hs::safeguarded(inner, inner, 0.5);
  auto restored = kernel;
  kernel.end_warmup();
  std::string bytes;
  hs::Writer{bytes}(kernel);
  hs::Reader{bytes}(restored);
  hs::Engine rng;
  for (int i = 0; i < 20; ++i) {
    Log log;
    restored(log, rng);
    CHECK(log.params == "11");
  }
}

constexpr auto right = [](double& /*params*/, const int& /*latent*/, auto& /*rng*/) {};
constexpr auto generic = [](auto&& /*params*/, const auto& /*latent*/, auto& /*rng*/) {};
constexpr auto by_value = [](double /*params*/, const int& /*latent*/, auto& /*rng*/) {};
constexpr auto returning = [](double& /*params*/, const int& /*latent*/, auto& /*rng*/) { return 1.0; };
constexpr auto without_rng = [](double& /*params*/, const int& /*latent*/) {};
static_assert(hs::BlockSampler<decltype(right), double, int>);
static_assert(hs::BlockSampler<decltype(generic), double, int>);
static_assert(!hs::BlockSampler<decltype(by_value), double, int>);
static_assert(!hs::BlockSampler<decltype(returning), double, int>);
static_assert(!hs::BlockSampler<decltype(without_rng), double, int>);
static_assert(!hs::LatentSampler<decltype(right), double, int>);
static_assert(!hs::Kernel<decltype(right), hs::State<double, int>>);

}  // namespace kernels_test
