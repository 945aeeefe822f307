#include <array>
#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

#include <boost/math/special_functions/gamma.hpp>

#include <hybridscan/random/discrete.hpp>

#include "support/statistics.hpp"

namespace discrete_test {

constexpr Eigen::Index size = 200'000;

TEST_CASE("Bernoulli variates", "[random]") {
  std::minstd_rand rng(1);
  const auto gap = [&](double drawn, double p) {
    return worst_gap(sample_of(size, [&] { return hs::draw_bernoulli(drawn, rng); }), {{0, 1 - p}});
  };
  for (const double p : {0.001, 0.3, 0.98}) {
    CHECK(gap(p, p) < most_errors);
    CHECK(gap(p + 0.01, p) > most_errors);
  }
  for (const double p : {0.0, 1e-300, 1.0}) {
    CHECK(gap(p, p) == 0);
  }
}

TEST_CASE("Poisson variates, from small to huge means", "[random]") {
  const double mean = GENERATE(0.01, 1.0, 9.9, 10.0, 300.0, 9e6, 2e7, 1e12, 1e16, 1e18);
  CAPTURE(mean);
  hs::Engine rng(2);
  const double sd = std::sqrt(mean);
  std::vector<CdfPoint> points;
  for (const double z : {-3.0, -2.0, -1.5, -1.0, 0.0, 1.0, 1.5, 2.0, 3.0}) {
    // From a mean of 1e12 the normal approximation is right to 1e-6.
    if (const double at = std::floor(mean + z * sd); at >= 0) {
      points.push_back({at, mean < 1e12 ? boost::math::gamma_q(at + 1, mean) : std::erfc(-z / std::sqrt(2.0)) / 2});
    }
  }
  CHECK(worst_gap(sample_of(size, [&] { return hs::draw_poisson(mean, rng); }), points) < most_errors);
  CHECK(worst_gap(sample_of(size, [&] { return hs::draw_poisson(mean - 0.03 * sd, rng); }), points) > most_errors);
}

TEST_CASE("a Poisson mean of nothing gives 0, and a huge one odd counts too", "[random]") {
  hs::Engine rng(3);
  CHECK(hs::draw_poisson(0, rng) == 0);
  CHECK(hs::draw_poisson(1e-300, rng) == 0);
  CHECK(worst_gap(sample_of(10'000, [&] { return hs::draw_poisson(1e18, rng) % 2; }), {{0, 0.5}}) < most_errors);
}

TEST_CASE("categorical variates, from weights of any size", "[random]") {
  const double unit = GENERATE(5e-324, 1.0, 4e307);
  CAPTURE(unit);
  hs::Engine rng(4);
  const std::array<double, 6> weights{0, unit, 0, 4 * unit, 3 * unit, 0};
  const Eigen::VectorXd sample = sample_of(size, [&] { return hs::draw_categorical(weights, rng); });
  const std::vector<CdfPoint> points{{1, 0.125}, {3, 0.625}};
  CHECK(worst_gap(sample, points) < most_errors);
  CHECK((sample.array() == 1 || sample.array() == 3 || sample.array() == 4).all());
  const std::vector<double> wrong{0, 1.1, 0, 4, 3, 0};
  CHECK(worst_gap(sample_of(size, [&] { return hs::draw_categorical(wrong, rng); }), points) > most_errors);
}

TEST_CASE("categorical weights may be a row, an expression or a list", "[random]") {
  hs::Engine rng(5);
  const Eigen::MatrixXd weights{{0, 0, 2}, {1, 0, 0}};
  CHECK(hs::draw_categorical(weights.row(0), rng) == 2);
  CHECK(hs::draw_categorical(weights.row(1).array().square(), rng) == 0);
  CHECK(hs::draw_categorical({0.0, 0.2, 0.0}, rng) == 1);
}

TEST_CASE("a bad parameter of a discrete variate is refused by name", "[random]") {
  const double bad = GENERATE(-1.0, hs::detail::infinity, hs::detail::not_a_number);
  hs::Engine rng;
  CHECK_REFUSED("draw_bernoulli: p", hs::draw_bernoulli(bad, rng));
  CHECK_REFUSED("draw_bernoulli: p", hs::draw_bernoulli(1.01, rng));
  CHECK_REFUSED("draw_poisson: mean", hs::draw_poisson(bad, rng));
  CHECK_REFUSED("draw_poisson: mean", hs::draw_poisson(1e19, rng));
  CHECK_REFUSED("every weight", hs::draw_categorical({1.0, bad}, rng));
  CHECK_REFUSED("at least one weight", hs::draw_categorical({0.0, 0.0}, rng));
  CHECK_REFUSED("at least one weight", hs::draw_categorical(Eigen::VectorXd(), rng));
}

}  // namespace discrete_test
