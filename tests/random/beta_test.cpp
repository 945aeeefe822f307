#include <cmath>
#include <random>
#include <utility>
#include <vector>

#include <boost/math/special_functions/beta.hpp>

#include <hybridscan/random/beta.hpp>

#include "support/statistics.hpp"

namespace beta_test {

constexpr Eigen::Index size = 100'000;

/// Without the points that doubles cannot tell from 0 or 1.
std::vector<CdfPoint> beta_points(double a, double b) {
  auto points = points_of([&](double level) { return boost::math::ibeta_inv(a, b, level); });
  std::erase_if(points, [](const CdfPoint& point) { return point.at < 1e-300 || point.at > 1 - 1e-12; });
  return points;
}

TEST_CASE("beta variates", "[random]") {
  const auto shapes = GENERATE(std::pair{0.01, 0.02}, std::pair{0.5, 0.5}, std::pair{0.3, 40.0}, std::pair{2.0, 0.7},
                               std::pair{1.0, 1.0}, std::pair{3.0, 8.0}, std::pair{2e4, 1e4});
  const double a = shapes.first;
  const double b = shapes.second;
  CAPTURE(a, b);
  hs::Engine rng(1);
  const auto points = beta_points(a, b);
  CHECK(worst_gap(sample_of(size, [&] { return hs::draw_beta(a, b, rng); }), points) < most_errors);
  CHECK(worst_gap(sample_of(size, [&] { return hs::draw_beta(1.1 * a, b, rng); }), points) > most_errors);
}

TEST_CASE("at tiny shapes one share takes all, with the odds of the shapes", "[random]") {
  const double tiny = GENERATE(1e-300, 1e-308, 5e-324);
  CAPTURE(tiny);
  hs::Engine rng(2);
  const std::vector<CdfPoint> points{{0, 0.75}, {1 - 1e-15, 0.75}, {1, 1}};
  CHECK(worst_gap(sample_of(size, [&] { return hs::draw_beta(tiny, 3 * tiny, rng); }), points) < most_errors);
  CHECK(worst_gap(sample_of(size, [&] { return hs::draw_beta(tiny, 4 * tiny, rng); }), points) > most_errors);
  const std::vector<double> shapes{2 * tiny, tiny, tiny};
  CHECK(worst_gap(sample_of(size, [&] { return hs::draw_dirichlet(shapes, rng)[1]; }), points) < most_errors);
  CHECK(hs::draw_beta(tiny, 2, rng) == 0);
  CHECK(hs::draw_beta(2, tiny, rng) == 1);
  CHECK(hs::draw_dirichlet({tiny, 2.0}, rng) == Eigen::Vector2d(0, 1));
}

TEST_CASE("shapes whose sum overflows give their mean", "[random]") {
  hs::Engine rng(3);
  CHECK(near(hs::draw_beta(1.5e308, 0.5e308, rng), 0.75, 1e-12));
  CHECK(near(hs::draw_dirichlet({1.5e308, 0.5e308}, rng)[0], 0.75, 1e-12));
}

TEST_CASE("Dirichlet variates break a stick at beta variates", "[random]") {
  const double unit = GENERATE(0.1, 1.0, 50.0);
  CAPTURE(unit);
  std::minstd_rand rng(4);
  const Eigen::Vector3d shapes(0.5, 2, 4);
  Eigen::MatrixXd draws(size, 3);
  for (auto draw : draws.rowwise()) {
    draw = hs::draw_dirichlet(unit * shapes, rng);
  }
  CHECK((draws.rowwise().sum().array() - 1).abs().maxCoeff() < 1e-15);
  CHECK(worst_gap(draws.col(0), beta_points(0.5 * unit, 6 * unit)) < most_errors);
  CHECK(worst_gap(draws.col(1).cwiseQuotient(draws.col(1) + draws.col(2)), beta_points(2 * unit, 4 * unit)) <
        most_errors);
  CHECK(worst_gap(sample_of(size, [&] { return hs::draw_dirichlet(1.2 * unit * shapes, rng)[0]; }),
                  beta_points(0.5 * unit, 6 * unit)) > most_errors);
}

TEST_CASE("a bad beta or Dirichlet shape is refused by name", "[random]") {
  const double bad = GENERATE(0.0, -1.0, hs::detail::infinity, hs::detail::not_a_number);
  hs::Engine rng;
  CHECK_REFUSED("draw_beta: a", hs::draw_beta(bad, 1, rng));
  CHECK_REFUSED("draw_beta: b", hs::draw_beta(1, bad, rng));
  CHECK_REFUSED("every shape", hs::draw_dirichlet({1.0, bad}, rng));
  CHECK_REFUSED("number of shapes", hs::draw_dirichlet(Eigen::VectorXd(), rng));
}

}  // namespace beta_test
