// The default priors and the warnings, on awkward data and on clean data.
#include <iostream>

#include <hybridscan/models/scale_mixture/regression.hpp>

#include "support/statistics.hpp"

namespace regression_defaults_test {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

struct Data {
  Data(Index rows, Index columns, hs::Engine& rng) : x(normals(rows, columns, rng)) {
    x.col(0).setOnes();
    y = x.rowwise().sum() + normals(rows, 1, rng);
  }

  template <class Errors = hs::StudentT>
  [[nodiscard]] std::string warnings(Errors errors = {}) const {
    std::string all;
    const hs::RobustRegression model(x, y, errors);
    for (const auto& warning : model.warnings()) {
      all += warning + "\n";
    }
    return all;
  }

  [[nodiscard]] hs::RegressionPrior prior() const { return hs::RobustRegression(x, y).prior(); }

  MatrixXd x;
  VectorXd y;
};

TEST_CASE("the default prior is the same however the columns are written", "[regression]") {
  hs::Engine rng(1);
  Data centred(120, 5, rng);
  centred.x.col(1) = (centred.x.col(1).array() > 0).cast<double>();
  centred.x.col(3) = centred.x.col(1).cwiseProduct(centred.x.col(2));
  centred.x.col(4) = centred.x.col(2).cwiseAbs2();
  centred.y = centred.x.rowwise().sum() + normals(120, 1, rng);
  MatrixXd to_years = MatrixXd::Identity(5, 5);
  to_years(0, 2) = to_years(1, 3) = 2015;
  to_years(0, 4) = 2015 * 2015;
  to_years(2, 4) = 2 * 2015;
  Data years = centred;
  years.x = centred.x * to_years;
  const auto first = hs::fit(hs::RobustRegression(centred.x, centred.y)).summary;
  const auto second = hs::fit(hs::RobustRegression(years.x, years.y), {.seed = 2}).summary;
  for (const Index j : {3, 4}) {
    const auto& a = first.rows()[static_cast<std::size_t>(j)];
    const auto& b = second.rows()[static_cast<std::size_t>(j)];
    CHECK(near(years.prior().covariance.value()(j, j), centred.prior().covariance.value()(j, j), 1e-5));
    CHECK(std::abs(a.mean - b.mean) < most_errors * std::hypot(a.mcse_mean, b.mcse_mean));
  }
}

TEST_CASE("a few codes set none of the prior's scales, but a large real effect does", "[regression]") {
  hs::Engine rng(1);
  Data data(GENERATE(20, 500), 2, rng);
  const hs::RegressionPrior clean = data.prior();
  SECTION("codes") {
    (GENERATE(true, false) ? data.x(3, 1) : data.y[3]) = 9999;
    const hs::RegressionPrior coded = data.prior();
    const double widening = coded.covariance.value()(1, 1) / clean.covariance.value()(1, 1);
    CHECK((widening > 0.1 && widening < 2));
    CHECK(std::abs(std::log(coded.sigma2_scale.value() / clean.sigma2_scale.value())) < 0.4);
  }
  SECTION("a rare level") {
    data.x.col(1).setZero();
    data.x.col(1).head(3).setOnes();
    data.y.head(3).array() += 1e5;
    CHECK(std::abs(hs::fit(hs::RobustRegression(data.x, data.y)).summary["beta[2]"].mean - 1e5) < 5);
    CHECK(data.warnings().empty());
  }
}

TEST_CASE("the noise's prior counts the rank, not the columns", "[regression]") {
  hs::Engine rng(1);
  Data data(5, 2, rng);
  data.y += 1000 * data.x.col(1);
  Data copied = data;
  copied.x = data.x.replicate(1, 3);
  CHECK(near(copied.prior().sigma2_scale.value(), data.prior().sigma2_scale.value(), 0.05));
  CHECK(data.prior().sigma2_scale.value() < 100);
}

TEST_CASE("rows far out in X are named when they decide the fit", "[regression]") {
  hs::Engine rng(GENERATE(1U, 2U, 3U));
  Data data(60, GENERATE(2, 5), rng);
  data.y += 2 * data.x.col(1);
  data.x.col(1).segment(10, 6).array() += 25;
  CHECK_HAS(data.warnings(), "far out in the predictors decide the fit (rows 11, 12, 13, 14, 15, 16)");
  CHECK_HAS(data.warnings(hs::Hyperbolic::laplace()), "far out");
  data.y.segment(10, 6).array() += 3 * 25;
  CHECK(data.warnings().empty());
}

TEST_CASE("and so is a group that is far out only across two columns", "[regression]") {
  hs::Engine rng(1);
  Data data(80, 3, rng);
  data.x.col(2) = data.x.col(1) + 0.05 * data.x.col(2);
  data.y = 20 * (data.x.col(2) - data.x.col(1)) + 0.5 * normals(80, 1, rng);
  data.x.col(2).head(6).array() += 1;
  CHECK_HAS(data.warnings(), "(rows 1, 2, 3, 4, 5, 6)");
}

TEST_CASE("outliers draw a warning only when the errors cannot hold them", "[regression]") {
  hs::Engine rng(1);
  Data data(50, 2, rng);
  data.y.head(5).array() += 1e4;
  CHECK(data.warnings().empty());
  CHECK_HAS(data.warnings(hs::Hyperbolic::laplace()), "too many outliers for these errors (rows 1, 2, 3, 4, 5)");
  data.y.segment(5, 7).array() -= 1e4;
  CHECK_HAS(data.warnings(), "too many outliers");
  CHECK(data.warnings(hs::StudentT(1)).empty());
}

TEST_CASE("a discrete response and a variance that is not finite draw warnings", "[regression]") {
  hs::Engine rng(1);
  Data data(100, 2, rng);
  const VectorXd y = data.y;
  data.y = (y.array() > 0).cast<double>() + 1;
  CHECK_HAS(data.warnings(), "binary (1 or 2)");
  data.y = (y.array() / 2).exp().floor();
  CHECK_HAS(data.warnings(), "a count");
  data.y = (10 * (y.array() - y.minCoeff())).round();
  CHECK(data.warnings().empty());
  CHECK_HAS(Data(3, 2, rng).warnings(), "sigma2 has no finite posterior variance");
}

/// With normal or t errors, and normal, lognormal or interacting predictors.
Data clean_data(Index rows, Index columns, int kind, hs::Engine& rng) {
  Data data(rows, columns, rng);
  if (kind % 3 == 1) {
    data.x.rightCols(columns - 1) = data.x.rightCols(columns - 1).array().exp();
  } else if (kind % 3 == 2 && columns > 3) {
    data.x.col(1) = VectorXd::NullaryExpr(rows, [](Index row) { return row % 4 == 0 ? 1.0 : 0.0; });
    data.x.col(3) = data.x.col(1).array() * (data.x.col(2).array() + 5);
  }
  data.y = data.x.rowwise().sum();
  for (double& value : data.y) {
    value += hs::draw_normal(0, kind % 2 == 0 ? 1 : 1 / std::sqrt(hs::draw_gamma(2, 2, rng)), rng);
  }
  return data;
}

TEST_CASE("clean regressions seldom get a warning, and their default intervals cover", "[calibration][long]") {
  constexpr int data_sets = 1200;
  hs::Engine rng(1);
  std::cout << "rows, columns, false alarms, coverage of a slope\n";
  for (const auto& [rows, columns] : {std::pair(4, 2), {10, 2}, {20, 4}, {50, 10}, {200, 2}, {200, 10}}) {
    double alarms = 0;
    double covered = 0;
    for (int set = 0; set < data_sets; ++set) {
      const Data data = clean_data(rows, columns, set, rng);
      const hs::RobustRegression model(data.x, data.y);
      const auto slope = hs::fit(model, {.chains = 1, .warmup = 200, .seed = rng(), .threads = 1}).summary["beta[2]"];
      alarms += model.warnings().empty() ? 0 : 1.0 / data_sets;
      covered += slope.q5 < 1 && 1 < slope.q95 ? 1.0 / data_sets : 0;
    }
    std::cout << rows << ", " << columns << ", " << alarms << ", " << covered << '\n';
    CHECK(alarms < 0.02);
    CHECK(covered >= 0.85);
  }
}

}  // namespace regression_defaults_test
