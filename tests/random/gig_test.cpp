#include <cmath>

#include <hybridscan/random/gig.hpp>

#include "support/statistics.hpp"

namespace gig_test {

/// Of log(V), by quadrature.
std::vector<CdfPoint> points(double zeta, double log_xi, double log_psi) {
  const auto log_density = [=](double t) { return zeta * t - (std::exp(log_xi + t) + std::exp(log_psi - t)) / 2; };
  double low = -1e5;
  double high = 1e5;
  for (int step = 0; step < 200; ++step) {
    const double middle = (low + high) / 2;
    (2 * zeta + std::exp(log_psi - middle) > std::exp(log_xi + middle) ? low : high) = middle;
  }
  return integrate(log_density, low, -1e5, 1e5);
}

double gap(double zeta, double log_xi, double log_psi, const std::vector<CdfPoint>& wanted, hs::Engine& rng) {
  Eigen::VectorXd values = Eigen::VectorXd::Constant(200'001, log_psi);
  hs::detail::transform_log_gig(zeta, log_xi, {values.data(), 200'001}, rng);
  return worst_gap(values, wanted);
}

TEST_CASE("GIG variates agree with quadrature for omega from 1e-300 to 1e8", "[random][long]") {
  const double zeta = GENERATE(-30.0, -1.5, -0.5, -0.499, -0.25, -1e-3, 0.0, 0.01, 0.5, 2.0, 1e4);
  hs::Engine rng(1);
  for (const double omega : {1e-300, 1e-20, 1e-3, 0.3, 1.0, 20.0, 1e4, 1e8}) {
    CAPTURE(zeta, omega);
    const double log_psi = 2 * std::log(omega) - 1;
    const auto wanted = points(zeta, 1, log_psi);
    on_every_path([&] { CHECK(gap(zeta, 1, log_psi, wanted, rng) < most_errors); });
  }
}

TEST_CASE("GIG variates at and beyond the limits of doubles", "[random][long]") {
  constexpr double zero = -hs::detail::infinity;
  hs::Engine rng(2);
  for (const auto& given : std::vector<std::array<double, 3>>{{0.5, 0, zero},
                                                              {0.01, 2, zero},
                                                              {3, 0, zero},
                                                              {-0.5, zero, 1},
                                                              {-2, zero, 0},
                                                              {-0.499, 0, -20'000},
                                                              {0, 0, -5000}}) {
    CAPTURE(given[0], given[1], given[2]);
    const auto wanted = points(given[0], given[1], given[2]);
    on_every_path([&] { CHECK(gap(given[0], given[1], given[2], wanted, rng) < most_errors); });
  }
  for (const double zeta : {-0.5, 0.0, 2.0}) {
    CHECK(near(hs::draw_gig(zeta, 1e300, 4e300, rng), 2, 1e-12));
  }
}

TEST_CASE("single GIG variates, and the test's power", "[random]") {
  hs::Engine rng(3);
  const auto wanted = points(-0.25, std::log(2.0), std::log(0.1));
  CHECK(worst_gap(Eigen::VectorXd::NullaryExpr(200'000, [&] { return std::log(hs::draw_gig(-0.25, 2, 0.1, rng)); }),
                  wanted) < most_errors);
  CHECK(gap(-0.22, std::log(2.0), std::log(0.1), wanted, rng) > most_errors);
}

TEST_CASE("a GIG that does not exist is refused", "[random]") {
  hs::Engine rng;
  CHECK_REFUSED("psi", hs::draw_gig(-0.25, 1, 0, rng));
  CHECK_REFUSED("psi", hs::draw_gig(0, 1, 0, rng));
  CHECK_REFUSED("xi", hs::draw_gig(0.5, 0, 1, rng));
  CHECK_REFUSED("xi", hs::draw_gig(0.5, -1, 1, rng));
  CHECK_REFUSED("zeta", hs::draw_gig(std::nan(""), 1, 1, rng));
  CHECK_REFUSED("psi", hs::draw_log_gig(1, 0, std::nan(""), rng));
}

}  // namespace gig_test
