#include <array>
#include <bit>
#include <random>
#include <set>

#include <hybridscan/random/batch.hpp>

#include "support/statistics.hpp"

TEST_CASE("a stream depends on the whole seed and the chain number", "[random]") {
  std::set<std::uint64_t> firsts;
  for (const std::uint64_t seed : {0ULL, 1ULL, 2ULL, 1ULL << 32U, (1ULL << 63U) + 1}) {
    for (const std::uint64_t chain : {1, 2, 3}) {
      firsts.insert(hs::Engine(seed, chain)());
    }
  }
  CHECK(firsts.size() == 15);
  CHECK(hs::Engine(5, 2) == hs::Engine(5, 2));
}

TEST_CASE("the engine is xoshiro256++", "[random]") {
  std::array<std::uint64_t, 36> words{};
  std::ranges::copy(std::array{1, 2, 3, 4}, words.begin() + 32);
  auto rng = std::bit_cast<hs::Engine>(words);
  CHECK(rng() == 41943041);
  CHECK(rng() == 58720359);
  CHECK(rng() == 3588806011781223);
}

TEST_CASE("the vector lanes are uncorrelated", "[random]") {
  on_every_path([] {
    hs::Engine rng(1);
    Eigen::MatrixXd lanes(32, 20'000);
    hs::fill_normal(Eigen::VectorXd::Map(lanes.data(), lanes.size()), rng);
    CHECK(worst_moment_error(lanes) < most_errors);
    CHECK(worst_moment_error((lanes.array().square() - 1) / std::sqrt(2.0)) <
          most_errors * 2.7);  // kurtosis 15: sqrt(14 / 2)
  });
}

TEST_CASE("vector exp and log agree with the standard library's", "[random]") {
  on_every_path([] {
    Eigen::VectorXd x = Eigen::VectorXd::LinSpaced(20'001, -750, 712);
    x.head(5) << -hs::detail::infinity, hs::detail::infinity, 0, 1e-9, hs::detail::not_a_number;
    Eigen::VectorXd powers(x.size());
    Eigen::VectorXd logs(x.size());
    HYBRIDSCAN_DISPATCH(exp_each)(x.data(), 1, powers.data(), x.size());
    HYBRIDSCAN_DISPATCH(log_each)(powers.data(), logs.data(), x.size());
    int wrong = 0;
    for (Eigen::Index i = 0; i < x.size(); ++i) {
      wrong += near(powers[i], std::exp(x[i]), 1e-15) || std::abs(powers[i] - std::exp(x[i])) < 1e-323 ? 0 : 1;
      wrong += near(logs[i], std::log(powers[i]), 1e-15) ? 0 : 1;
    }
    CHECK(wrong == 0);
  });
}
