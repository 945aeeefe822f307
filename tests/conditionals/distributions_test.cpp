// Each distribution's density, quantile, mean and draw must agree with each other.
#include <cmath>
#include <functional>
#include <vector>

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/bessel.hpp>

#include <hybridscan/core.hpp>

#include "support/statistics.hpp"

namespace distributions_test {

namespace dist = hs::dist;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Function = std::function<double(double)>;
constexpr double infinity = hs::detail::infinity;
constexpr Eigen::Index size = 40'000;

/// Over log x if both ends are positive and far apart.
double integral(const Function& log_density, double from, double to) {
  constexpr int panels = 40;
  const bool in_logs = from > 0 && to > 2 * from;
  const VectorXd edges = VectorXd::LinSpaced(panels + 1, in_logs ? std::log(from) : from, in_logs ? std::log(to) : to);
  const Function density = [&](double u) { return std::exp(in_logs ? log_density(std::exp(u)) + u : log_density(u)); };
  double sum = 0;
  for (int k = 0; k < panels; ++k) {
    sum += boost::math::quadrature::gauss<double, 30>::integrate(density, edges[k], edges[k + 1]);
  }
  return sum;
}

double errors_in_mean(const VectorXd& sample, double mean) {
  const Eigen::ArrayXd scaled = (sample.array() - mean) / (sample.maxCoeff() - sample.minCoeff());
  return std::abs(scaled.sum()) / std::sqrt((scaled - scaled.mean()).square().sum());
}

struct Continuous {
  template <class D>
  Continuous(const D& law, bool has_light_tails = true)
      : log_density([=](double x) { return law.log_density(x); }),
        quantile([=](double probability) { return law.quantile(probability); }),
        draw([=](hs::Engine& rng) { return law.draw(rng); }),
        mean(has_light_tails ? law.mean() : infinity) {}

  Function log_density;
  Function quantile;
  std::function<double(hs::Engine&)> draw;
  double mean;
};

TEST_CASE("a continuous distribution agrees with itself, at extreme parameters too", "[distributions]") {
  const std::vector<Continuous> laws{dist::Uniform(-2, 1e6),
                                     dist::Normal(3, 2),
                                     dist::Normal(1e-97, 1e-100),
                                     dist::Exponential(1e50),
                                     dist::Gamma(2.5, 3),
                                     dist::Gamma(0.02, 1e-30),
                                     dist::Gamma(1e9, 1e30),
                                     dist::InverseGamma(5, 2),
                                     {dist::InverseGamma(0.05, 1e-40), false},
                                     dist::InverseGamma(1e8, 3),
                                     dist::Beta(2, 3),
                                     dist::Beta(0.05, 40),
                                     dist::Beta(1e7, 3e7),
                                     dist::TruncatedNormal(1, 2, -1, 1.5),
                                     dist::TruncatedNormal(0, 1, -infinity, infinity),
                                     dist::TruncatedNormal(-1e8, 1, 0, infinity),
                                     dist::TruncatedNormal(40, 1, -infinity, 0),
                                     dist::TruncatedNormal(3, 1, 0, 1e-12),
                                     dist::Gig(-0.25, 2, 0.7),
                                     dist::Gig(3, 2, 0),
                                     dist::Gig(-6, 0, 2),
                                     {dist::Gig(0, 1e-150, 1e-150), false},
                                     {dist::Gig(-0.49, 2, 1e-200), false},
                                     dist::Gig(0.5, 1e10, 1e10),
                                     dist::Gig(1e6, 1e-20, 1),
                                     dist::LogGig(-0.25, 1, -2000),
                                     dist::LogGamma(2.5, 3),
                                     dist::LogGamma(0.01, 1e100)};
  hs::Engine rng(1);
  for (std::size_t i = 0; i < laws.size(); ++i) {
    CAPTURE(i);
    const Continuous& law = laws[i];
    const std::vector<CdfPoint> points = points_of(law.quantile);
    for (std::size_t k = 1; k < points.size(); ++k) {
      CHECK(near(integral(law.log_density, points[k - 1].at, points[k].at),
                 points[k].probability - points[k - 1].probability, 1e-6));
    }
    const VectorXd sample = sample_of(size, [&] { return law.draw(rng); });
    CHECK(worst_gap(sample, points) < most_errors);
    CHECK((law.mean == infinity || errors_in_mean(sample, law.mean) < most_errors));
  }
  CHECK(worst_gap(sample_of(size, [&] { return dist::Gamma(2.6, 3).draw(rng); }), points_of(laws[4].quantile)) >
        most_errors);
}

TEST_CASE("densities are right where they underflow, and are 0 outside the support", "[distributions]") {
  CHECK(near(dist::Gamma(3, 2).log_density(1e4), std::log(4e8) - 2e4, 1e-14));
  CHECK(near(dist::Beta(2000, 1).log_density(0.1), std::log(2000) + 1999 * std::log(0.1), 1e-12));
  CHECK(near(dist::Poisson(1e4).log_density(0), -1e4, 1e-14));
  CHECK(near(dist::LogGamma(0.001, 1).mean(), hs::detail::digamma(0.001), 1e-10));
  CHECK(near(dist::LogGamma(2, 1).log_density(-1000), -2000, 1e-14));
  const double constant = std::pow(2 / 0.7, -0.125) / (2 * boost::math::cyl_bessel_k(0.25, std::sqrt(1.4)));
  CHECK(near(dist::Gig(-0.25, 2, 0.7).log_density(1), std::log(constant) - 1.35, 1e-12));
  for (const double found :
       {dist::Gamma(2, 1).log_density(-1), dist::Beta(2, 2).log_density(2), dist::Poisson(1).log_density(0.5),
        dist::TruncatedNormal(0, 1, 0, 1).log_density(2), dist::Bernoulli(1).log_density(0),
        dist::Dirichlet(VectorXd{{1, 1}}).log_density(VectorXd{{0.5, 0.6}})}) {
    CHECK(found == -infinity);
  }
  CHECK_REFUSED("Gamma: rate", dist::Gamma(1, 0));
  CHECK_REFUSED("largest log weight", dist::Categorical(VectorXd{{0, std::nan("")}}));
}

TEST_CASE("the Polya-gamma density is that of its draws", "[distributions]") {
  const auto [trials, tilt] = GENERATE(table<double, double>({{1, 0}, {2, -3}, {1, 200}, {150, 1}}));
  CAPTURE(trials, tilt);
  const dist::PolyaGamma law(trials, tilt);
  const Function log_density = [&](double x) { return law.log_density(x); };
  hs::Engine rng(2);
  const VectorXd sample = dist::independent<dist::PolyaGamma>(trials, VectorXd::Constant(size / 4, tilt)).draw(rng);
  const double least = law.mean() * std::exp(-5 / std::sqrt(trials + std::abs(tilt) / 8));
  std::vector<CdfPoint> points;
  for (const double at : {0.95 * law.mean(), 1.05 * law.mean()}) {
    points.push_back({at, integral(log_density, least, at)});
  }
  CHECK(worst_gap(sample, points) < most_errors);
  CHECK(errors_in_mean(sample, law.mean()) < most_errors);
  CHECK(near(integral(log_density, least, law.mean() * law.mean() / least), 1, 1e-6));
}

TEST_CASE("a discrete distribution agrees with itself", "[distributions]") {
  hs::Engine rng(3);
  const auto check = [&](const auto& law, double first) {
    std::vector<CdfPoint> points;
    double total = 0;
    for (int k = 0; total < 1 - 1e-6; ++k) {
      const double mass = std::exp(law.log_density(first + k));
      CHECK((mass < 1e-3 || law.quantile(total + mass / 2) == first + k));
      points.push_back({first + k, std::min(1.0, total += mass)});
    }
    CHECK(total < 1 + 1e-9);
    const VectorXd sample = sample_of(size, [&] { return law.draw(rng); });
    CHECK(worst_gap(sample, points) < most_errors);
    CHECK(errors_in_mean(sample, law.mean()) < most_errors);
  };
  check(dist::Bernoulli(0.3), 0);
  check(dist::Poisson(0.01), 0);
  check(dist::Poisson(4.5), 0);
  check(dist::Poisson(1e4), 9000);
  check(dist::Categorical(VectorXd{{-infinity, -1e5, -1e5 + 2, -infinity, -1e5 + 1}}), 0);
}

/// The mean of q(x) / p(x) over draws from p is 1 only if both densities are normalised, and p is that of the draws.
template <class D>
void check_by_ratios(const D& p, const D& q) {
  hs::Engine rng(4);
  MatrixXd sample(size / 4, p.mean().size());
  VectorXd ratios(sample.rows());
  for (Eigen::Index i = 0; i < ratios.size(); ++i) {
    const auto x = p.draw(rng);
    sample.row(i) = x.reshaped();
    ratios[i] = std::exp(q.log_density(x) - p.log_density(x));
  }
  CHECK(errors_in_mean(ratios, 1) < most_errors);
  const MatrixXd mean = p.mean();
  for (Eigen::Index k = 0; k < sample.cols(); ++k) {
    CHECK(errors_in_mean(sample.col(k), mean.reshaped()[k]) < most_errors);
  }
}

TEST_CASE("so does a distribution of vectors or matrices", "[distributions]") {
  const double unit = GENERATE(1.0, 1e-40);
  const MatrixXd a = unit * MatrixXd{{2, 0.5, 0.3}, {0.5, 1, 0}, {0.3, 0, 3}};
  const VectorXd b = std::sqrt(unit) * VectorXd{{1, -2, 0.5}};
  const Eigen::SparseMatrix<double> sparse = a.sparseView();
  check_by_ratios(dist::NormalFromPrecision(a, b), dist::NormalFromPrecision(1.3 * a, b));
  check_by_ratios(dist::NormalFromSparsePrecision(sparse, b), dist::NormalFromSparsePrecision(1.3 * sparse, b));
  CHECK(near(dist::NormalFromSparsePrecision(sparse, b).log_density(b / unit),
             dist::NormalFromPrecision(a, b).log_density(b / unit), 1e-12));
  check_by_ratios(dist::Wishart(4, a), dist::Wishart(5.5, 0.7 * a));
  check_by_ratios(dist::InverseWishart(12, a), dist::InverseWishart(14, 1.2 * a));
  check_by_ratios(dist::Dirichlet(VectorXd{{0.05, 2, 3e3}}), dist::Dirichlet(VectorXd{{0.07, 3, 3e3}}));

  const MatrixXd one = MatrixXd::Constant(1, 1, unit);
  CHECK(near(dist::Wishart(3, one).log_density(2 * one), dist::Gamma(1.5, 0.5 / unit).log_density(2 * unit), 1e-12));
  CHECK(near(dist::InverseWishart(3, one).log_density(2 * one), dist::InverseGamma(1.5, unit / 2).log_density(2 * unit),
             1e-12));
  CHECK(near(dist::NormalFromPrecision(one, VectorXd::Zero(1)).log_density(VectorXd::Ones(1)),
             dist::Normal(0, 1 / std::sqrt(unit)).log_density(1), 1e-12));
  CHECK(near(dist::Dirichlet(VectorXd{{2, 3}}).log_density(VectorXd{{0.3, 0.7}}), dist::Beta(2, 3).log_density(0.3),
             1e-12));
}

TEST_CASE("independent rows have their rows' distributions, in a batch or one by one", "[distributions]") {
  hs::Engine rng(5);
  const VectorXd each = VectorXd{{0.5, 3}}.replicate(size / 4, 1);
  const auto check = [&](const auto& rows) {
    std::vector<double> values;
    rows.draw(values, rng);
    for (const int first : {0, 1}) {
      const VectorXd alike = VectorXd::Map(values.data(), each.size())(Eigen::seqN(first, size / 4, 2));
      CHECK(worst_gap(alike, points_of(Continuous(rows.row(first)).quantile)) < most_errors);
    }
  };
  check(dist::independent<dist::Normal>(each, each));
  check(dist::independent<dist::Gamma>(0.7, each));
  check(dist::independent<dist::Gamma>(each, 2));
  check(dist::independent<dist::InverseGamma>(3, each));
  check(dist::independent<dist::TruncatedNormal>(each, 1, 1, infinity));
  check(dist::independent<dist::Gig>(-0.25, 2, each));
  const auto two = dist::independent<dist::Gamma>(2, std::vector{1.0, 3.0});
  CHECK(two.log_density(VectorXd{{1, 2}}) == dist::Gamma(2, 1).log_density(1) + dist::Gamma(2, 3).log_density(2));
  CHECK_REFUSED("Gamma: rate", dist::independent<dist::Gamma>(2, VectorXd{{1, -1}}).draw(rng));
  CHECK_REFUSED("2 rows, and another 3", dist::independent<dist::Normal>(VectorXd::Ones(2), VectorXd::Ones(3)));
}

}  // namespace distributions_test
