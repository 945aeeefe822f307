#include <cmath>
#include <numbers>
#include <random>

#include <hybridscan/random/polya_gamma.hpp>

#include "support/statistics.hpp"

namespace polya_gamma_test {

double log_cosh(double x) { return std::abs(x) + std::log1p(std::exp(-2 * std::abs(x))) - std::numbers::ln2; }

double mean_of(double trials, double tilt) { return tilt == 0 ? trials / 4 : trials * std::tanh(tilt / 2) / tilt / 2; }

/// By quadrature of the alternating series of Polson, Scott and Windle, summed in full and without its dual.
std::vector<CdfPoint> points(int trials, double tilt) {
  const long double b = trials;
  const auto log_density = [=](double x) {
    long double series = 0;
    long double coefficient = 1;
    for (int n = 0; n * (n + b) < 100 * x; ++n) {
      series += coefficient * (2 * n + b) * std::exp(-n * (n + b) / (2 * x));
      coefficient *= -(n + b) / (n + 1);
    }
    const double centred = trials / 2.0 - std::abs(tilt) * x;
    return std::log(static_cast<double>(series)) - 1.5 * std::log(x) - centred * centred / (2 * x);
  };
  return integrate(log_density, mean_of(trials, tilt), 1e-20, 5.0 + trials / 2.0);
}

Eigen::VectorXd batch(double trials, double tilt, hs::Engine& rng, Eigen::Index size = 200'001) {
  Eigen::VectorXd values(size);
  hs::fill_polya_gamma(values, trials, tilt, rng);
  return values;
}

TEST_CASE("Polya-gamma variates agree with quadrature for tilts from 0 to 1e8", "[random][long]") {
  const int trials = GENERATE(1, 3);
  hs::Engine rng(1);
  for (const double tilt : {0.0, 1e-300, -0.3, 1.0, 3.0, -12.0, 700.0, 1e8}) {
    CAPTURE(trials, tilt);
    const auto wanted = points(trials, tilt);
    on_every_path([&] { CHECK(worst_gap(batch(trials, tilt, rng), wanted) < most_errors); });
  }
}

/// The error of the mean of exp(-s w), in its exact standard errors.
double transform_error(const Eigen::VectorXd& values, double trials, double tilt, double s) {
  const auto log_transform = [=](double t) {
    const double square = tilt * tilt / 4 + t / 2;
    return trials *
           (log_cosh(tilt / 2) - (square < 0 ? std::log(std::cos(std::sqrt(-square))) : log_cosh(std::sqrt(square))));
  };
  const double ratio = (-s * values.array() - log_transform(s)).exp().mean();
  return std::abs(ratio - 1) *
         std::sqrt(static_cast<double>(values.size()) / std::expm1(log_transform(2 * s) - 2 * log_transform(s)));
}

TEST_CASE("Polya-gamma variates have their Laplace transform, for many trials too", "[random][long]") {
  hs::Engine rng(2);
  for (const double trials : {1, 40, 10'000}) {
    for (const double tilt : {0.0, 2.5}) {
      const Eigen::VectorXd values = batch(trials, tilt, rng, static_cast<Eigen::Index>(4e6 / trials));
      for (const double s : {-1.0, 0.5, 4.0}) {
        CAPTURE(trials, tilt, s);
        CHECK(transform_error(values, trials, tilt, s / std::sqrt(trials)) < most_errors);
      }
      CHECK(transform_error(values, trials, tilt + 0.5, 1 / std::sqrt(trials)) > most_errors);
    }
  }
}

TEST_CASE("each Polya-gamma variate of a batch has its own arguments, and may replace its tilt", "[random]") {
  constexpr Eigen::Index each = 30'000;
  const Eigen::Vector3d trials(1, 0, 2);
  const Eigen::Vector3d tilts(0.1, 1, -8);
  const Eigen::VectorXd all_trials = trials.replicate(each, 1);
  Eigen::VectorXd values = tilts.replicate(each, 1);
  hs::Engine rng(3);
  hs::fill_polya_gamma(values, all_trials, values, rng);
  const Eigen::MatrixXd by_kind = values.reshaped(3, each).transpose();
  CHECK(worst_gap(by_kind.col(0), points(1, 0.1)) < most_errors);
  CHECK(by_kind.col(1).isZero(0));
  CHECK(worst_gap(by_kind.col(2), points(2, -8)) < most_errors);
}

TEST_CASE("single Polya-gamma variates, and the test's power", "[random]") {
  std::mt19937 other(4);
  const auto wanted = points(1, 2);
  CHECK(worst_gap(sample_of(30'000, [&] { return hs::draw_polya_gamma(1, 2, other); }), wanted) < most_errors);
  hs::Engine rng(4);
  CHECK(worst_gap(batch(1, 2.1, rng), wanted) > most_errors);
  CHECK(near(hs::draw_polya_gamma(3, -1e300, rng) * 1e300, 1.5, 1e-12));
}

TEST_CASE("bad arguments of a Polya-gamma variate are refused before anything is written", "[random]") {
  hs::Engine rng;
  for (const double trials : {-1.0, 2.5, 1e10, std::nan("")}) {
    CHECK_REFUSED("trials", hs::draw_polya_gamma(trials, 1, rng));
  }
  std::vector<double> values{7, 7};
  CHECK_REFUSED("tilt", hs::fill_polya_gamma(values, 1, std::vector{1.0, hs::detail::infinity}, rng));
  CHECK_REFUSED("tilt has 1 values", hs::fill_polya_gamma(values, 1, std::vector{1.0}, rng));
  CHECK(values == std::vector<double>{7, 7});
}

}  // namespace polya_gamma_test
