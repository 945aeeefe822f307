// The default run against quadrature, on data made to have more than one mode.
#include <hybridscan/diagnostics/convergence.hpp>
#include <hybridscan/models/scale_mixture/regression.hpp>

#include "support/statistics.hpp"

namespace regression_modes_test {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Rows on y = 2 x, and a few that a slope near 0 would fit: coded ones, a cluster, or a second line.
struct Disputed {
  explicit Disputed(std::uint64_t seed) {
    hs::Engine rng(seed);
    const Index kind = static_cast<Index>(seed % 4);
    const Index strays = std::array<Index, 4>{1, 2, 4, 12}.at(static_cast<std::size_t>(kind));
    const Index rows =
        std::array<Index, 4>{26, 55, 28, 22}.at(static_cast<std::size_t>(kind)) + static_cast<Index>(rng() % 8);
    x = normals(rows, 2, rng);
    x.col(0).setOnes();
    y = 2 * x.col(1) + (kind == 3 ? 0.25 : 0.6) * normals(rows, 1, rng);
    for (Index i = 0; i < strays; ++i) {
      y[i] -= 2 * x(i, 1);
      x(i, 1) = kind < 2 ? 9999 : (kind == 2 ? 12 + x(i, 1) : x(i, 1));
    }
    nu = kind == 3 ? 1 : 4;
  }

  [[nodiscard]] auto model() const { return hs::RobustRegression(x, y, hs::StudentT(nu)); }

  /// P(slope < 1). The slopes crowd around 0, where a coded row makes a spike.
  [[nodiscard]] double low_share(const hs::RegressionPrior& prior) const {
    const MatrixXd& covariance = prior.covariance.value();
    const double determinant = covariance(0, 0) * covariance(1, 1) - covariance(0, 1) * covariance(0, 1);
    const auto slope_at = [](double t) { return t < 1 ? std::sinh(12 * t) / std::sinh(12.0) : 1 + 3 * (t - 1); };
    std::array<double, 2> mass{};
    for (int i = -450; i < 800; i += i < 400 ? 1 : 4) {
      const double from = slope_at(i / 400.0);
      const double to = slope_at((i + (i < 400 ? 1 : 4)) / 400.0);
      const double slope = (from + to) / 2;
      for (const double level : VectorXd::LinSpaced(90, -3, 3).eval()) {
        const ArrayXd squares = (y.array() - level - slope * x.col(1).array()).square() / nu;
        const double a = level - prior.mean.value()[0];
        const double penalty =
            (a * a * covariance(1, 1) - 2 * a * slope * covariance(0, 1) + slope * slope * covariance(0, 0)) /
            determinant;
        for (double log_sigma2 = -6; log_sigma2 < 4; log_sigma2 += 0.4) {
          const double precision = std::exp(-log_sigma2);
          const double power = static_cast<double>(y.size()) / 2 + prior.sigma2_shape.value();
          mass.at(slope < 1 ? 0 : 1) +=
              (to - from) * std::exp(-(nu + 1) / 2 * std::log((1 + precision * squares).prod()) - power * log_sigma2 -
                                     prior.sigma2_scale.value() * precision - penalty / 2);
        }
      }
    }
    return mass[0] / (mass[0] + mass[1]);
  }

  MatrixXd x;
  VectorXd y;
  double nu;
};

/// The error is that of the 400 effective draws which a run must have to pass without a warning.
bool agrees(const hs::Fit& fit, double low_share) {
  const double found = (fit.draws["beta[2]"].array() < 1).cast<double>().mean();
  return 2 * std::sqrt(400.0) * std::abs(std::asin(std::sqrt(found)) - std::asin(std::sqrt(low_share))) < most_errors;
}

bool says(const hs::Fit& fit, const std::string& part) {
  return std::ranges::any_of(fit.warnings(), [&](const std::string& said) { return has(said, part); });
}

TEST_CASE("the default run gives each mode its weight, and a run without jumps does not", "[regression_modes][long]") {
  int contested = 0;
  int wrong_without_jumps = 0;
  for (std::uint64_t seed = 1; seed <= 80; ++seed) {
    const Disputed data(seed);
    const auto model = data.model();
    const double low_share = data.low_share(model.prior());
    const hs::Fit fit = hs::fit(model, {.target_mcse = 0.05, .max_seconds = 60});
    CAPTURE(seed, low_share, fit.summary["beta[2]"].mean, fit.draws.length());
    CHECK(agrees(fit, low_share));
    CHECK(fit.summary.warnings().empty());
    const hs::Fit plain = hs::fit(model, {}, {hs::Sampler::ss});
    wrong_without_jumps += agrees(plain, low_share) ? 0 : 1;
    if (data.x(0, 1) == 9999 && low_share > 0.1 && low_share < 0.9) {
      ++contested;
      CHECK(says(fit, "separate modes"));
      CHECK(says(plain, "R-hat"));
    }
  }
  CHECK(contested >= 5);
  CHECK(wrong_without_jumps >= 3);
}

TEST_CASE("codes in several columns leave the fit that the other rows give", "[regression_modes]") {
  const double code = GENERATE(99.0, -9999.0, 99'999'999.0);
  const auto errors = GENERATE(hs::StudentT(), hs::StudentT::estimated());
  const double skew = GENERATE(0.0, 0.1) / code;  // more would give one side of the errors a normal tail
  hs::Engine rng(1);
  MatrixXd x = normals(1500, 7, rng);
  x.col(0).setOnes();
  x.col(6) = (x.col(6).array() > 1).cast<double>();
  VectorXd y = 2 * x.rowwise().sum();
  for (double& value : y) {
    value += hs::draw_normal(0, 1 / std::sqrt(hs::draw_gamma(2, 2, rng)), rng);
  }
  const hs::Summary clean = hs::fit(hs::RobustRegression(x.bottomRows(1495), y.tail(1495), errors)).summary;
  x(0, 1) = x(1, 2) = x(2, 2) = x(3, 6) = y[4] = code;
  const hs::Fit coded = hs::fit(hs::RobustRegression(x, y, errors, {.skew = skew}));
  CAPTURE(code, errors.is_estimated(), skew);
  for (std::size_t j = 0; j < 7; ++j) {
    CHECK(std::abs(coded.summary.rows()[j].mean - clean.rows()[j].mean) < clean.rows()[j].sd);
  }
}

TEST_CASE("a level with two rows that disagree is found to have two modes", "[regression_modes]") {
  hs::Engine rng(1);
  MatrixXd x = MatrixXd::Zero(60, 2);
  x.col(0).setOnes();
  x(0, 1) = x(1, 1) = 1;
  VectorXd y = normals(60, 1, rng);
  y[0] = -500;
  y[1] = 500;
  const hs::Fit fit = hs::fit(hs::RobustRegression(x, y, hs::StudentT(), {{hs::PriorKind::flat}}));
  const MatrixXd is_high = (fit.draws["beta[2]"].array() > 0).cast<double>();
  CHECK(std::abs(is_high.mean() - 0.5) < most_errors * hs::mcse_mean(is_high));
  CHECK(says(fit, "(rows 1, 2)"));
}

}  // namespace regression_modes_test
