#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include <hybridscan/random/truncated_normal.hpp>

#include "support/statistics.hpp"

namespace truncated_normal_test {

constexpr double unbounded = hs::detail::infinity;

struct Case {
  double mean;
  double sd;
  double lower;
  double upper;
};

std::vector<CdfPoint> points(const Case& c) {
  const double mode = std::clamp(c.mean, c.lower, c.upper);
  const auto log_density = [&](double x) { return -(x - mode) / c.sd * ((x - mode) / 2 + (mode - c.mean)) / c.sd; };
  const double reach = 50 * c.sd / std::max(1.0, std::abs(mode - c.mean) / c.sd);
  return integrate(log_density, mode, std::max(c.lower, mode - reach), std::min(c.upper, mode + reach));
}

Eigen::VectorXd batch(const Case& c, hs::Engine& rng) {
  Eigen::VectorXd values(200'001);
  hs::fill_truncated_normal(values, c.mean, c.sd, c.lower, c.upper, rng);
  return values;
}

TEST_CASE("truncated normal variates agree with quadrature, up to 1e200 sds from the mean", "[random][long]") {
  hs::Engine rng(1);
  for (const Case& given : std::vector<Case>{{1, 2, -unbounded, unbounded},
                                             {0, 1, -0.01, unbounded},
                                             {0, 1, 0, unbounded},
                                             {0, 1, -0.1, 2.39},
                                             {0, 1, -0.1, 2.41},
                                             {0, 1, 0, 0.99},
                                             {0, 1, 0, 1.01},
                                             {3, 0.5, 4, 4.2},
                                             {3, 0.5, 4, 4.3},
                                             {0, 1, 40, 40.01},
                                             {0, 1, 40, 41},
                                             {0, 1e8, -1e-8, 3e-8},
                                             {-1, 1e-8, 0, 1e-16},
                                             {-1e200, 1, 0, unbounded}}) {
    for (const Case& c : {given, Case{-given.mean, given.sd, -given.upper, -given.lower}}) {
      CAPTURE(c.mean, c.sd, c.lower, c.upper);
      const auto wanted = points(c);
      on_every_path([&] {
        const Eigen::VectorXd values = batch(c, rng);
        CHECK(worst_gap(values, wanted) < most_errors);
        CHECK((values.minCoeff() >= c.lower && values.maxCoeff() <= c.upper));
      });
    }
  }
}

TEST_CASE("each truncated normal variate of a batch has its own arguments, and may replace its mean", "[random]") {
  constexpr Eigen::Index each = 30'000;
  const Eigen::VectorXd sd = Eigen::Vector3d(1, 2, 0.5).replicate(each, 1);
  const Eigen::VectorXd lower = Eigen::Vector3d(0, -unbounded, 1).replicate(each, 1);
  const Eigen::VectorXd upper = Eigen::Vector3d(unbounded, -9, 1.5).replicate(each, 1);
  const Eigen::Vector3d means(0.3, 2, 1.1);
  Eigen::VectorXd values = means.replicate(each, 1);
  hs::Engine rng(2);
  hs::fill_truncated_normal(values, values, sd, lower, upper, rng);
  const Eigen::MatrixXd by_kind = values.reshaped(3, each).transpose();
  for (Eigen::Index k = 0; k < 3; ++k) {
    CHECK(worst_gap(by_kind.col(k), points({means[k], sd[k], lower[k], upper[k]})) < most_errors);
  }
}

TEST_CASE("single truncated normal variates, and the test's power", "[random]") {
  std::mt19937 other(3);
  const auto wanted = points({0, 1, 2, 3});
  CHECK(worst_gap(sample_of(30'000, [&] { return hs::draw_truncated_normal(0, 1, 2, 3, other); }), wanted) <
        most_errors);
  hs::Engine rng(3);
  CHECK(worst_gap(batch({0, 1.03, 2, 3}, rng), wanted) > most_errors);
}

TEST_CASE("a truncated normal variate stays between its bounds at the limits of doubles", "[random]") {
  const std::array bounds{-unbounded, -1.7e308, -1e150,      -1.0,    -5e-324,  0.0,
                          1e-300,     1.0,      1 + 0x1p-52, 1.7e308, unbounded};
  hs::Engine rng(4);
  on_every_path([&] {
    int outside = 0;
    for (const double mean : {-1.7e308, -1.0, 0.0, 1e-300, 1e200}) {
      for (const double sd : {5e-324, 1e-160, 1.0, 1e160, 1.7e308}) {
        for (std::size_t low = 0; low < bounds.size(); ++low) {
          for (std::size_t high = low + 1; high < bounds.size(); ++high) {
            const double x = hs::draw_truncated_normal(mean, sd, bounds[low], bounds[high], rng);
            outside += x >= bounds[low] && x <= bounds[high] ? 0 : 1;
          }
        }
      }
    }
    CHECK(outside == 0);
  });
}

TEST_CASE("bad arguments of a truncated normal variate are refused before anything is written", "[random]") {
  hs::Engine rng;
  CHECK_REFUSED("mean", hs::draw_truncated_normal(unbounded, 1, 0, 1, rng));
  CHECK_REFUSED("sd", hs::draw_truncated_normal(0, 0, 0, 1, rng));
  CHECK_REFUSED("below upper", hs::draw_truncated_normal(0, 1, 1, 1, rng));
  CHECK_REFUSED("below upper", hs::draw_truncated_normal(0, 1, std::nan(""), 1, rng));
  std::vector<double> values{7, 7};
  CHECK_REFUSED("below upper", hs::fill_truncated_normal(values, 0, 1, std::vector{0.0, 2.0}, 1, rng));
  CHECK_REFUSED("sd has 1 values", hs::fill_truncated_normal(values, 0, std::vector{1.0}, 0, 1, rng));
  CHECK(values == std::vector<double>{7, 7});
}

}  // namespace truncated_normal_test
