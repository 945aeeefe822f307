#include <hybridscan/steps/detail/modes.hpp>

#include "support/statistics.hpp"

TEST_CASE("a jump between wrong modes keeps its target, and one with a wrong density does not", "[steps]") {
  using Eigen::Matrix2d;
  using Eigen::Vector2d;
  hs::detail::Modes modes;
  modes.add({Vector2d(-1, 0), Matrix2d{{1, 0}, {0.7, 2}}, 0});
  modes.add({Vector2d(1, 1), Matrix2d{{0.6, 0}, {-0.4, 1}}, -2});
  REQUIRE(modes.size() == 2);
  CHECK(modes[0].covariance_times(Vector2d(1, 0.7)).isApprox(Vector2d(1, 0)));

  const auto worst_error = [&](double precision) {
    hs::Engine rng(1);
    hs::detail::ModeJump jump(modes);
    Eigen::MatrixXd points = normals(2, 20'000, rng);
    for (auto column : points.colwise()) {
      Eigen::VectorXd point = column;
      jump(
          point, [&](const Eigen::VectorXd& x) { return -precision * x.squaredNorm() / 2; }, rng);
      column = point;
    }
    CHECK(jump.acceptance().accepted > 2000);
    return worst_moment_error(points);
  };
  CHECK(worst_error(1) < most_errors);
  CHECK(worst_error(0.5) > most_errors);
}
