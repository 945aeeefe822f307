// The discrete families' probabilities, slopes and variates, beside Boost's distributions.
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/negative_binomial.hpp>
#include <boost/math/distributions/poisson.hpp>

#include "models/glmm_case.hpp"

namespace discrete_families_test {

namespace math = boost::math;
using Link = long double (*)(long double);

long double logistic(long double x) { return 1 / (1 + std::exp(-x)); }
long double normal(long double x) { return std::erfc(-x / std::sqrt(2.0L)) / 2; }

struct Case {
  hs::AnyDiscreteFamily family;
  double trials;
  std::vector<double> responses;
  /// The largest size of eta at which the reference keeps its digits.
  double reach;
  std::function<long double(double y, long double eta)> probability;
};

Case binomial(const hs::AnyDiscreteFamily& family, Link link, double reach) {
  return {family, 7, {0, 1, 4, 7}, reach, [link](double y, long double eta) {
            return math::binomial_coefficient<long double>(7, static_cast<unsigned>(y)) * std::pow(link(eta), y) *
                   std::pow(link(-eta), 7 - y);
          }};
}

Case ordered(const hs::AnyDiscreteFamily& family, Link link, double reach) {
  static const std::vector<double> edges{-HUGE_VAL, -1, -0.99, 2, HUGE_VAL};
  return {family.with_cuts({&edges[1], 3}), 1, {1, 2, 3, 4}, reach, [link](double y, long double eta) {
            const auto k = static_cast<std::size_t>(y);
            return eta > 0 ? link(edges[k] - eta) - link(edges[k - 1] - eta)
                           : link(eta - edges[k - 1]) - link(eta - edges[k]);
          }};
}

Case negative_binomial(double dispersion) {
  return {
      hs::NegativeBinomial(dispersion), 1, {0, 1, 5, 300}, 6, [size = 1.0L / dispersion](double y, long double eta) {
        return pdf(math::negative_binomial_distribution<long double>(size, size / (size + std::exp(eta))), y);
      }};
}

Case beta_binomial(double dispersion) {
  return {hs::BetaBinomial(dispersion), 7, {0, 1, 4, 7}, 700, [size = 1.0L / dispersion](double y, long double eta) {
            long double product = math::binomial_coefficient<long double>(7, static_cast<unsigned>(y));
            for (int trial = 0; trial < 7; ++trial) {  // Polya's urn, with the successes first.
              product *=
                  (trial < y ? size * logistic(eta) + trial : size * logistic(-eta) + (trial - y)) / (size + trial);
            }
            return product;
          }};
}

std::vector<Case> cases() {
  const auto cloglog = [](double y, long double eta) {
    return math::binomial_coefficient<long double>(7, static_cast<unsigned>(y)) *
           std::pow(-std::expm1(-std::exp(eta)), y) * std::exp(-std::exp(eta) * (7 - y));
  };
  const auto poisson = [](double y, long double eta) {
    return pdf(math::poisson_distribution<long double>(std::exp(eta)), y);
  };
  return {binomial(hs::Logit{}, logistic, 700),
          binomial(hs::Probit{}, normal, 50),
          ordered(hs::OrderedLogit{}, logistic, 700),
          ordered(hs::OrderedProbit{}, normal, 100),
          {hs::Poisson{}, 1, {0, 1, 5, 300}, 9, poisson},
          negative_binomial(3),
          negative_binomial(1e-5),
          {hs::Cloglog{}, 7, {0, 1, 4, 7}, 7, cloglog},
          beta_binomial(3),
          beta_binomial(1e-3),
          beta_binomial(1e-40)};
}

TEST_CASE("discrete families have the right probabilities and slopes, far into the tails", "[discrete]") {
  const std::size_t index = GENERATE(range<std::size_t>(0, cases().size()));
  const Case given = cases()[index];
  const Eigen::ArrayXd eta = given.reach * Eigen::ArrayXd::LinSpaced(301, -1, 1).cube();
  on_every_path([&] {
    for (const double y : given.responses) {
      const Eigen::ArrayXd ys = Eigen::ArrayXd::Constant(eta.size(), y);
      const Eigen::ArrayXd trials = Eigen::ArrayXd::Constant(eta.size(), given.trials);
      Eigen::ArrayXd values(eta.size());
      Eigen::ArrayXd slopes(eta.size());
      given.family.log_kernels({ys.data(), trials.data(), eta.size()}, eta.data(), values.data(), slopes.data());
      values += given.family.log_constant(y, given.trials);
      const auto exact = [&](long double at) { return std::log(given.probability(y, at)); };
      const Eigen::ArrayXd wanted = eta.unaryExpr([&](double at) { return static_cast<double>(exact(at)); });
      const Eigen::ArrayXd steps = eta.unaryExpr(
          [&](double at) { return static_cast<double>((exact(at + 1e-4L) - exact(at - 1e-4L)) / 2e-4L); });
      CAPTURE(index, y);
      CHECK(((values - wanted).abs() < 1e-10 * (1 + wanted.abs())).all());
      CHECK(((slopes - steps).abs() < 1e-6 * (1 + steps.abs())).all());
    }
  });
}

TEST_CASE("their variates and means follow those probabilities", "[discrete]") {
  hs::Engine rng(1);
  for (const Case& given : cases()) {
    const Eigen::VectorXd sample = sample_of(40'000, [&] { return given.family.draw(given.trials, 0.7, rng); });
    const auto points_at = [&](double eta) {
      std::vector<CdfPoint> points;
      double total = 0;
      for (double y = given.responses[0]; total < 0.99; ++y) {
        total += static_cast<double>(given.probability(y, eta));
        points.push_back({y, std::min(total, 1.0)});
      }
      return points;
    };
    CHECK(worst_gap(sample, points_at(0.7)) < most_errors);
    CHECK(worst_gap(sample, points_at(0.5)) > most_errors);
    const double error = std::sqrt((sample.array() - sample.mean()).square().mean() / 40'000);
    CHECK(std::abs(sample.mean() - given.trials * given.family.mean(0.7)) < most_errors * error);
  }
}

TEST_CASE("the probabilities of successes sum to 1", "[discrete]") {
  for (const Case& given : cases()) {
    for (const double eta : {-800.0, -3.0, 0.7, 800.0}) {
      double total = 0;
      for (int y = 0; y <= 7 && given.trials == 7; ++y) {
        total += std::exp(given.family.log_probability(y, 7, eta));
      }
      CHECK(near(total, given.trials == 7 ? 1 : 0, 1e-10));
    }
  }
  CHECK(hs::AnyDiscreteFamily(hs::Cloglog{}).log_probability(1, 1, -800) == -800);
}

TEST_CASE("sums that share one logarithm equal the rows' own, however far out the rows lie", "[discrete]") {
  hs::Engine rng(1);
  const double spread = GENERATE(1e-3, 2.0, 50.0, 1e6, 1e80);
  const Eigen::VectorXd x = spread * normals(216, 1, rng);
  const Eigen::VectorXd ones = Eigen::VectorXd::Ones(x.size());
  const auto by_rows = [&](auto family) {
    Eigen::VectorXd values(x.size());
    family.log_kernels({ones.data(), ones.data(), x.size()}, x.data(), values.data(), nullptr);
    return values.sum();
  };
  on_every_path([&] {
    CHECK(near(HYBRIDSCAN_DISPATCH(sum_log_logistic)(x.data(), 1, x.size()), by_rows(hs::Logit{}), 1e-12));
    CHECK(near(HYBRIDSCAN_DISPATCH(sum_log_normal_cdf)(x.data(), 1, x.size()), by_rows(hs::Probit{}), 1e-12));
    const double logs = x.head(213).unaryExpr([](double r) { return std::log1p(r * r); }).sum();
    CHECK(std::abs(HYBRIDSCAN_DISPATCH(sum_log_one_plus)(x.data(), 1, 213) - logs) < 1e-12 * (1 + logs));
  });
}

TEST_CASE("a negative binomial tends to the Poisson, even for a count of 1e9", "[discrete]") {
  const hs::AnyDiscreteFamily poisson = hs::Poisson{};
  const hs::AnyDiscreteFamily nearly = hs::NegativeBinomial(1e-40);
  CHECK(near(nearly.log_probability(12, 1, 2), poisson.log_probability(12, 1, 2), 1e-12));
  const double peak = -std::log(2e9 * std::numbers::pi) / 2;
  CHECK(near(poisson.log_probability(1e9, 1, std::log(1e9)), peak, 1e-5));
  CHECK(near(nearly.log_probability(1e9, 1, std::log(1e9)), peak, 1e-5));
  CHECK_REFUSED("the dispersion", hs::NegativeBinomial(0));
  CHECK_REFUSED("the number of categories", hs::OrderedLogit(1));
}

TEST_CASE("a category that lies far beyond the fit has next to no probability", "[discrete]") {
  for (double far = 1e6; far < 1e30; far *= 3.7) {
    const hs::AnyDiscreteFamily family = hs::OrderedProbit::with_cuts(std::array{0.0, far});
    CHECK(near(family.log_probability(3, 1, 0.1), -far * far / 2, 1e-6));
  }
}

}  // namespace discrete_families_test
