#include <cmath>
#include <numbers>
#include <random>

#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include <hybridscan/detail/simd/vectors.hpp>
#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/detail/overrelaxation.hpp>
#include <hybridscan/random/detail/scale_factor.hpp>
#include <hybridscan/random/slice.hpp>

#include "support/statistics.hpp"

namespace variates_test {

constexpr Eigen::Index size = 500'000;

template <class Draw>
Eigen::VectorXd repeat(Draw draw) {
  return Eigen::VectorXd::NullaryExpr(size, draw);
}

Eigen::VectorXd logs_of(const Eigen::VectorXd& values) {
  return values.unaryExpr([](double x) { return x == 0 ? -1e300 : std::log(x); });
}

std::vector<CdfPoint> log_gamma_points(double shape, double rate) {
  return points_of([&](double level) {
    const double near_zero = (std::log(level) + std::lgamma(shape + 1)) / shape;
    return (near_zero < -40 ? near_zero : std::log(boost::math::gamma_p_inv(shape, level))) - std::log(rate);
  });
}

TEST_CASE("the normal's tails and their inverse agree with Boost's", "[random]") {
  on_every_path([] {
    for (int step = 0; step <= 3600; ++step) {
      const double z = step / 100.0;
      const double tail = boost::math::erfc(z / std::numbers::sqrt2);
      double found = 0;
      HYBRIDSCAN_DISPATCH(tails_of_sizes)(&z, &found, 1);
      CHECK(std::abs(found / tail - 1) < 1e-15 * (2 + z * z));
      HYBRIDSCAN_DISPATCH(sizes_of_tails)(&tail, &found, 1);
      CHECK(std::abs(found - z) < 5e-15 * (1 + z));
    }
  });
  CHECK(std::abs(hs::detail::normal_quantile(0.975) - 1.959963984540054) < 1e-14);
}

TEST_CASE("uniform and normal variates", "[random][long]") {
  hs::Engine rng(1);
  const auto points = points_of(hs::detail::normal_quantile);
  CHECK(worst_gap(repeat([&] { return hs::draw_uniform(rng); }), points_of([](double level) { return level; })) <
        most_errors);
  CHECK(worst_gap(repeat([&] { return (hs::draw_normal(3, 2, rng) - 3) / 2; }), points) < most_errors);
  CHECK(worst_gap(repeat([&] { return hs::draw_normal(0, 1.02, rng); }), points) > most_errors);
  on_every_path([&] {
    Eigen::VectorXd many(10'000'000);
    hs::fill_normal(many, rng);
    CHECK(worst_gap(many, points) < most_errors);
    CHECK(worst_gap(many, {{-4.5, 3.3976731e-6}, {4.5, 1 - 3.3976731e-6}}) < most_errors);
  });
}

TEST_CASE("exponential variates", "[random]") {
  const double rate = GENERATE(1e-300, 3.0, 1e300);
  hs::Engine rng(7);
  const auto points = points_of([&](double level) { return -std::log1p(-level) / rate; });
  CHECK(worst_gap(repeat([&] { return hs::draw_exponential(rate, rng); }), points) < most_errors);
  CHECK(worst_gap(repeat([&] { return hs::draw_exponential(1.02 * rate, rng); }), points) > most_errors);
}

TEST_CASE("gamma variates, from tiny to huge shapes", "[random][long]") {
  const double shape = GENERATE(1e-3, 0.03, 0.5, 0.999, 1.0, 1.5, 2.5, 30.0, 1e4, 1e8);
  CAPTURE(shape);
  constexpr double rate = 3;
  hs::Engine rng(2);
  const auto points = log_gamma_points(shape, rate);
  auto representable = points;
  std::erase_if(representable, [](const CdfPoint& point) { return point.at < -700; });

  CHECK(worst_gap(repeat([&] { return hs::draw_log_gamma(shape, rate, rng); }), points) < most_errors);
  CHECK(worst_gap(logs_of(repeat([&] { return hs::draw_gamma(shape, rate, rng); })), representable) < most_errors);
  CHECK(worst_gap(logs_of(repeat([&] { return 1 / hs::draw_inverse_gamma(shape, rate, rng); })), representable) <
        most_errors);
  on_every_path([&] {
    Eigen::VectorXd batch(4 * size);
    hs::fill_log_gamma(batch, shape, rate, rng);
    CHECK(worst_gap(batch, points) < most_errors);
    hs::fill_gamma(batch, shape, rate, rng);
    CHECK(worst_gap(logs_of(batch), representable) < most_errors);
    hs::fill_log_gamma(batch, shape + 0.02 * std::min(shape, std::sqrt(shape)), rate, rng);
    CHECK(worst_gap(batch, points) > most_errors);
  });
}

TEST_CASE("short batches are right, and write nothing beyond their end", "[random]") {
  on_every_path([] {
    hs::Engine rng(3);
    Eigen::VectorXd lasts(size / 5);
    bool intact = true;
    for (Eigen::Index i = 0; i < lasts.size(); ++i) {
      const Eigen::Index length = 1 + i % 37;
      Eigen::VectorXd batch = Eigen::VectorXd::Constant(length + 8, -1);
      hs::fill_normal(batch.head(length), rng);
      hs::fill_gamma(batch.head(length), 1, 1, rng);
      intact = intact && (batch.tail(8).array() == -1).all() && (batch.head(length).array() > 0).all();
      lasts[i] = std::log(batch[length - 1]);
    }
    CHECK(intact);
    CHECK(worst_gap(lasts, log_gamma_points(1, 1)) < most_errors);
  });
}

TEST_CASE("any generator serves, even one with an odd range", "[random]") {
  std::minstd_rand rng(1);
  Eigen::VectorXd batch(size);
  hs::fill_log_gamma(batch, 2.5, 1, rng);
  CHECK(worst_gap(batch, log_gamma_points(2.5, 1)) < most_errors);
  CHECK(worst_gap(repeat([&] { return hs::draw_log_gamma(0.4, 1, rng); }), log_gamma_points(0.4, 1)) < most_errors);
}

TEST_CASE("the truncated normal stays exact far in the tail", "[random][long]") {
  const double mean = GENERATE(40.0, 1.0, 1e-9, 0.0, -0.5, -3.0, -40.0, -1e6);
  CAPTURE(mean);
  hs::Engine rng(4);
  const auto points = integrate([&](double x) { return x * (mean - x / 2); }, std::max(mean, 0.0), 0, 100);
  CHECK(worst_gap(repeat([&] { return hs::draw_positive_normal(2 * mean, 2, rng) / 2; }), points) < most_errors);
}

TEST_CASE("the scale move's factor", "[random][long]") {
  hs::Engine rng(5);
  const std::vector<std::array<double, 4>> cases{
      {53.5, 56, 20, 2.5}, {52.5, 11.5, 50, 42}, {3, 2, 1e-8, 1},           {3, 8, 5, 0},
      {0.3, 0.6, 1, 1},    {3, 2, 0, 2},         {250e3, 50e3, 1e5, 200e3}, {8, 3, 1e200, 1}};
  for (const auto& parameters : cases) {
    const double a = parameters[0];
    const double b = parameters[1];
    const double c = parameters[2];
    const double e = parameters[3];
    CAPTURE(a, b, c, e);
    const hs::detail::ScaleFactor factor(a, b, c, e);
    const Eigen::VectorXd logs = repeat([&] { return std::log(factor.draw(rng)); });
    const auto log_density = [&](double t) { return a * t - b * std::log1p(c * std::exp(t)) - e * std::exp(t); };
    CHECK(worst_gap(logs, integrate(log_density, logs.mean(), -200, 200)) < most_errors);
  }
}

TEST_CASE("the slice and overrelaxed steps keep their targets", "[random][long]") {
  const double shape = GENERATE(1.0, 3.0, 500.0);
  hs::Engine rng(6);
  const auto points = log_gamma_points(shape, 2);
  const auto log_density = [&](double t) { return shape * t - 2 * std::exp(t); };
  CHECK(worst_gap(repeat([&] { return hs::slice_step(log_density, hs::draw_log_gamma(shape, 2, rng), 0.5, rng); }),
                  points) < most_errors);
  CHECK(worst_gap(
            logs_of(repeat([&] { return hs::detail::step_gamma(shape, 2, hs::draw_gamma(shape, 2, rng), -0.8, rng); })),
            points) < most_errors);
}

TEST_CASE("a bad parameter is refused by name", "[random]") {
  const double bad = GENERATE(0.0, -1.0, hs::detail::infinity, hs::detail::not_a_number);
  hs::Engine rng;
  std::vector<double> out(3);
  CHECK_REFUSED("shape", hs::draw_gamma(bad, 1, rng));
  CHECK_REFUSED("rate", hs::draw_gamma(1, bad, rng));
  CHECK_REFUSED("rate", hs::draw_log_gamma(1, bad, rng));
  CHECK_REFUSED("draw_exponential: rate", hs::draw_exponential(bad, rng));
  CHECK_REFUSED("scale", hs::draw_inverse_gamma(1, bad, rng));
  CHECK_REFUSED("sd", hs::draw_positive_normal(1, bad, rng));
  CHECK_REFUSED("sd", hs::draw_normal(1, bad - 1, rng));
  CHECK_REFUSED("shape", hs::fill_gamma(out, bad, 1, rng));
}

static_assert(!hs::detail::ContiguousDoubles<Eigen::MatrixXd::RowXpr>);
static_assert(hs::detail::ContiguousDoubles<Eigen::MatrixXd::ColXpr>);

}  // namespace variates_test
