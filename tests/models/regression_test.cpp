#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include <hybridscan/diagnostics/convergence.hpp>
#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/scale_mixture/posterior.hpp>
#include <hybridscan/models/scale_mixture/regression.hpp>
#include <hybridscan/models/student_t/location.hpp>

#include "models/open_scan.hpp"
#include "models/slash.hpp"
#include "support/statistics.hpp"

namespace regression_test {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using hs::Sampler;

struct Line {
  explicit Line(Eigen::Index rows = 30) {
    hs::Engine rng(1);
    x = normals(rows, 3, rng);
    x.col(0).setOnes();
    y = x.rowwise().sum() + normals(rows, 1, rng);
  }
  MatrixXd x;
  VectorXd y;
};

/// The posterior means of mu and log(sigma2) for a column of ones, on a grid, with the weights integrated out.
template <class LogDensity, class LogPrior>
Eigen::Vector2d grid_means(const VectorXd& y, LogDensity log_density, LogPrior log_prior) {
  Eigen::Vector3d sums = Eigen::Vector3d::Zero();
  for (const double mu : VectorXd::LinSpaced(240, -5, 7).eval()) {
    for (const double log_sigma2 : VectorXd::LinSpaced(60, -7, 6).eval()) {
      const double likelihood = ((y.array() - mu) * std::exp(-log_sigma2 / 2)).unaryExpr(log_density).sum() -
                                static_cast<double>(y.size()) * log_sigma2 / 2;
      sums += std::exp(likelihood + log_prior(mu)) * Eigen::Vector3d(mu, log_sigma2, 1);
    }
  }
  return sums.head<2>() / sums[2];
}

template <class Model>
void check_means(const Model& model, const Eigen::Vector2d& wanted) {
  for (const Sampler sampler : model.samplers()) {
    const hs::Draws draws = hs::fit(model, {.draws = 20'000}, {sampler}).draws;
    const MatrixXd logs = draws["sigma2"].array().log();
    INFO(hs::name_of(sampler));
    CHECK(std::abs(draws.variable(0).mean() - wanted[0]) < most_errors * hs::mcse_mean(draws.variable(0)));
    CHECK(std::abs(logs.mean() - wanted[1]) < most_errors * hs::mcse_mean(logs));
    CHECK(std::abs(logs.mean() - wanted[1] - 0.1) > most_errors * hs::mcse_mean(logs));
  }
}

TEST_CASE("samplers under improper priors agree with quadrature", "[regression][long]") {
  const VectorXd y{{0.3, 1.1, 0.8, 1.9, -0.4, 1.2, 6, 0.6, 1.5}};
  const auto t = [](double error) { return -2 * std::log1p(error * error / 3); };
  const auto flat = [](double /*mu*/) { return 0.0; };
  check_means(hs::StudentTLocation(y, 3), grid_means(y, t, flat));
  check_means(hs::StudentTLocation(y, 3, hs::NormalPrior{2, 0.5}),
              grid_means(y, t, [](double mu) { return -2 * (mu - 2) * (mu - 2); }));
  const auto shape_two = [](double error) {
    return std::log1p(std::sqrt(2.0) * std::abs(error)) - std::sqrt(2.0) * std::abs(error);
  };
  check_means(hs::RobustRegression(MatrixXd::Ones(9, 1), y, hs::Hyperbolic(2), {{hs::PriorKind::flat}}),
              grid_means(y, shape_two, flat));
}

TEST_CASE("each model has the samplers of its row in the manual", "[regression]") {
  const Line line;
  const auto extras = [](const auto& model) {
    std::string names;
    for (const Sampler sampler : model.samplers()) {
      names += sampler == Sampler::hss || sampler >= Sampler::da ? hs::name_of(sampler) + " " : "";
    }
    return names;
  };
  const auto with = [&](auto errors, hs::PriorKind kind, double skew = 0) {
    return hs::RobustRegression(line.x, line.y, errors, {{kind}, skew});
  };
  using enum hs::PriorKind;
  CHECK(extras(hs::StudentTLocation(line.y)) == "hss da sandwich ");
  CHECK(extras(hs::StudentTLocation(line.y, 4, hs::NormalPrior{})) == "hss ");
  CHECK(extras(with(hs::StudentT(), flat)) == "hss da sandwich ");
  CHECK(extras(with(hs::StudentT(), independent)) == "hss ");
  CHECK(extras(with(hs::Hyperbolic(), independent)) == "hss ");
  CHECK(extras(with(hs::StudentT(), conjugate)) == "da ");
  CHECK(extras(with(hs::Hyperbolic(), flat)) == "da ");
  CHECK(extras(with(hs::StudentT(), independent, 1)).empty());
  CHECK(extras(with(hs::StudentT::estimated(), independent)).empty());
  CHECK_REFUSED("it has auto, hs, hss, ss, rs", hs::fit(with(hs::StudentT(), independent), {}, {Sampler::da}));
  CHECK_REFUSED("independent prior", with(hs::StudentT::estimated(), flat));
  CHECK_REFUSED("independent prior", with(hs::StudentT(), conjugate, 1));
}

struct OwnCauchy {
  static double draw_mixing(hs::Engine& rng) { return hs::draw_gamma(0.5, 0.5, rng); }
  static double draw_weight(double k, double /*current*/, hs::Engine& rng) {
    return hs::draw_gamma(1, (k + 1) / 2, rng);
  }
  static hs::Assertion asserted() { return hs::Assertion::inequality_ii; }
};

TEST_CASE("the certificate applies Theorem 2 and claims no more", "[regression]") {
  const auto covered = [](auto errors, double alpha, Sampler sampler, Eigen::Index rows = 4) {
    const Line line(rows);
    return hs::RobustRegression(line.x, line.y, errors, {{.sigma2_shape = alpha}}).certificate({sampler}).covered();
  };
  for (const Sampler hybrid : {Sampler::automatic, Sampler::hs, Sampler::hss}) {
    CHECK(covered(hs::StudentT(0.1), 0.1, hybrid));
    CHECK_FALSE(covered(hs::StudentT(), 2, hybrid, 2));
    CHECK(covered(hs::Hyperbolic(), 1.01, hybrid));
    CHECK_FALSE(covered(hs::Hyperbolic(), 1, hybrid));
  }
  CHECK(covered(hs::StudentT(0.51), 0.5, Sampler::ss));
  CHECK_FALSE(covered(hs::StudentT(0.5), 0.5, Sampler::ss));
  CHECK(covered(hs::StudentT(0.1), 1.3, Sampler::ss));
  CHECK_FALSE(covered(hs::StudentT(0.2), 1.3, Sampler::ss));
  CHECK(covered(hs::Hyperbolic(), 1.23, Sampler::ss));  // the bound is sqrt(24) / 4
  CHECK_FALSE(covered(hs::Hyperbolic(), 1.22, Sampler::ss));
  CHECK_FALSE(covered(hs::StudentT(), 2, Sampler::rs));
  CHECK_FALSE(covered(hs::StudentT::estimated(), 2, Sampler::automatic));
  CHECK_FALSE(covered(hs::ScaleMixture(SlashDensity{}), 2, Sampler::hs));
  CHECK(covered(OwnCauchy{}, 2, Sampler::hs));
  CHECK_FALSE(covered(OwnCauchy{}, 2, Sampler::ss));

  const Line line;
  CHECK_HAS(hs::RobustRegression(line.x, line.y, OwnCauchy{}).certificate().conditions.back().statement,
            "asserted by the user");
  CHECK_FALSE(hs::RobustRegression(line.x, line.y, hs::StudentT(), {.skew = 1}).certificate().covered());
  CHECK_FALSE(
      hs::RobustRegression(line.x, line.y, hs::StudentT(), {{hs::PriorKind::conjugate}}).certificate().covered());
  CHECK_FALSE(hs::StudentTLocation(line.y).certificate().covered());
  const auto safeguard =
      hs::fit(hs::RobustRegression(line.x, line.y)).certificate.safeguard.value_or(hs::Certificate::Safeguard{});
  CHECK(std::abs(static_cast<double>(safeguard.steps) - 4000 * safeguard.probability) <
        most_errors * std::sqrt(4000 * safeguard.probability));
}

TEST_CASE("improper posteriors and bad input are refused with the reason", "[regression]") {
  Line line;
  const auto flat = [&](double nu = 4) {
    return hs::RobustRegression(line.x, line.y, hs::StudentT(nu), {{hs::PriorKind::flat}});
  };
  const auto with = [&](const hs::RegressionPrior& prior) {
    return hs::RobustRegression(line.x, line.y, hs::StudentT(), {prior});
  };
  SECTION("ties") {
    const VectorXd tied{{1, 1, 1, 2, 3}};
    CHECK_REFUSED("3 of the 5 rows are tied, so nu must be over 1", hs::StudentTLocation(tied, 1));
    CHECK_REFUSED("improper", hs::StudentTLocation(tied, 1, hs::NormalPrior{}));
    CHECK_NOTHROW(hs::StudentTLocation(tied, 1.01));
    CHECK_HAS(hs::RobustRegression(MatrixXd::Ones(5, 1), tied).warnings().at(0), "over half of the responses");
    CHECK_REFUSED("improper", hs::StudentTLocation(tied.head(1)));
  }
  SECTION("rows on a hyperplane") {
    line.y.head(25) = line.x.topRows(25).rowwise().sum();
    CHECK_REFUSED("25 of the 30 rows lie on one hyperplane", flat());
    CHECK_NOTHROW(flat(4.5));
    line.y = line.x.rowwise().sum();
    CHECK_REFUSED("fits every row exactly", flat());
    CHECK(near(hs::fit(with({})).summary["beta[2]"].mean, 1, 1e-9));
  }
  SECTION("collinear columns") {
    line.x.col(2) = 2 * line.x.col(1);
    CHECK_REFUSED("beta[2], beta[3] are constant or collinear", flat());
    CHECK_HAS(with({}).warnings().at(0), "beta[2], beta[3]");
    CHECK(hs::fit(with({}), {.draws = 4000}, {Sampler::hss}).summary.warnings().empty());
  }
  SECTION("priors and data") {
    CHECK_REFUSED("sigma2_shape", with({.sigma2_shape = 0}));
    CHECK_REFUSED("sigma2_scale", with({.sigma2_scale = std::nan("")}));
    CHECK_REFUSED("3 by 3", with({.covariance = MatrixXd::Identity(2, 2)}));
    CHECK_REFUSED("positive definite", with({.covariance = MatrixXd::Ones(3, 3)}));
    CHECK_REFUSED("over 0.5", hs::Hyperbolic(0.5));
    line.x(4, 1) = std::nan("");
    CHECK_REFUSED("beta[2] must be finite and at most 1e100 in size, but is NaN in row 5", with({}));
  }
}

TEST_CASE("a collapse that the search misses stops the run with its reason", "[regression]") {
  hs::Engine rng(1);
  const MatrixXd x = normals(200, 40, rng);
  VectorXd y = x.rowwise().sum();
  y.head(60) += normals(60, 1, rng);
  const hs::RobustRegression model(x, y, hs::StudentT(0.5), {{hs::PriorKind::flat}});
  CHECK_HAS(error_of<std::runtime_error>([&] { hs::fit(model); }), "the posterior is improper");
}

TEST_CASE("a row whose residual is always exactly 0 does no harm", "[regression]") {
  Line line;
  line.x.row(0).setZero();
  line.y[0] = 0;
  for (const double shape : {1.0, 2.0}) {
    CHECK(hs::fit(hs::RobustRegression(line.x, line.y, hs::Hyperbolic(shape)), {.draws = 4000})
              .summary.warnings()
              .empty());
  }
}

TEST_CASE("the default prior that is reported is the one that is used", "[regression]") {
  Line line(4);
  line.x.col(1).array() += 5;
  const auto kind = GENERATE(hs::PriorKind::independent, hs::PriorKind::conjugate);
  line.x.col(2) = line.x.col(1);  // only the prior then holds their difference
  const hs::RobustRegression by_default(line.x, line.y, hs::StudentT(), {{kind}});
  const MatrixXd first = hs::fit(by_default, {.draws = 20'000}).draws["beta[2]"].cwiseAbs();
  const MatrixXd second =
      hs::fit(hs::RobustRegression(line.x, line.y, hs::StudentT(), {by_default.prior()}), {.draws = 20'000, .seed = 2})
          .draws["beta[2]"]
          .cwiseAbs();
  CHECK(std::abs(first.mean() - second.mean()) < most_errors * std::hypot(hs::mcse_mean(first), hs::mcse_mean(second)));
}

TEST_CASE("the error densities have their closed forms", "[regression]") {
  for (const double error : {0.0, 1e-6, 0.7, -3.0, 900.0}) {
    const double size = std::sqrt(2.0) * std::abs(error);
    CHECK(near(hs::Hyperbolic(2).log_density(error), std::log((1 + size) / std::sqrt(8.0)) - size, 1e-12));
    CHECK(near(hs::Hyperbolic(1 + 1e-13).log_density(error), hs::Hyperbolic::laplace().log_density(error), 1e-11));
    CHECK(near(hs::StudentT(1).log_density(error), -std::log(std::numbers::pi * (1 + error * error)), 1e-13));
  }
  CHECK(near(hs::Hyperbolic(1e4).log_density(100.0), -0.5 - std::log(100 * std::sqrt(2 * std::numbers::pi)), 1e-4));
  CHECK(near(hs::detail::log_normal_cdf(-35.0), hs::detail::log_normal_cdf(-35 + 1e-12), 1e-12));
}

TEST_CASE("weights, log-likelihoods and predictions for known parameters", "[regression]") {
  const hs::Draws draws({"mu", "sigma2"}, std::vector<std::vector<double>>(4000, {1, 4}));
  const MatrixXd ones = MatrixXd::Ones(2, 1);
  const VectorXd y{{1, 7}};
  const hs::RegressionPosterior cauchy(draws, hs::StudentT(1));
  const double unit_weight = 2 * std::exp(-std::numbers::egamma);
  CHECK(cauchy.weights(ones, y).isApprox(Eigen::Vector2d(unit_weight, unit_weight / 10), 1e-12));
  const double log_sd = std::numbers::pi / std::sqrt(6.0);
  CHECK(near(hs::RegressionPosterior(draws, OwnCauchy{}).weights(ones, y)[1], unit_weight / 10,
             most_errors * log_sd / std::sqrt(4000.0)));
  CHECK(near(cauchy.log_likelihood(ones, y, 1)(0, 0), -std::log(20 * std::numbers::pi), 1e-13));
  const hs::RegressionPosterior skewed(draws, hs::StudentT(1), 1e9);
  CHECK(near(skewed.log_likelihood(ones, y, 1)(0, 0), -std::log(10 * std::numbers::pi), 1e-13));

  const double quartile_error = std::sqrt(0.25 / 20'000) * 4 * std::numbers::pi;
  const auto predictions = cauchy.predict(ones, {.level = 0.5});
  CHECK(predictions.fit_upper[0] == 1);
  CHECK(std::abs(predictions.new_upper[0] - 3) < most_errors * quartile_error);
  CHECK(std::abs(skewed.predict(ones).new_median[0] - 3) < most_errors * quartile_error);
}

TEST_CASE("the open conditionals have the fit's posterior, in any units", "[regression][long]") {
  Line line;
  line.x.col(1).array() += 1e9;
  const auto gap = [](const auto& fitted, const auto& opened) {
    return worst_difference(hs::fit(fitted, {.draws = 10'000}).summary, open_scan_of(opened));
  };
  const hs::RobustRegression conjugate(line.x, line.y, hs::StudentT(3), {{hs::PriorKind::conjugate}});
  const hs::RobustRegression skew(line.x, line.y, hs::StudentT::estimated(), {.skew = 1});
  const hs::StudentTLocation location(line.y);
  CHECK(gap(conjugate, conjugate) < most_errors);
  CHECK(gap(skew, skew) < most_errors);
  CHECK(gap(location, location) < most_errors);
  CHECK(gap(location, hs::StudentTLocation(line.y, 5)) > most_errors);

  hs::Engine rng;
  hs::GlmmState state = location.start()(rng);
  CHECK_REFUSED("its start()", skew.conditionals().latent(state.params, state.latent, rng));
}

TEST_CASE("a regression's own posterior knows its errors", "[regression]") {
  const Line line;
  const hs::RobustRegression model(line.x, line.y, hs::StudentT(2), {.skew = 1});
  const hs::Fit fit = hs::fit(model, {.draws = 100});
  const MatrixXd own = model.posterior(fit).log_likelihood(line.x, line.y, 3);
  CHECK(own == hs::RegressionPosterior(fit.draws, hs::StudentT(2), 1).log_likelihood(line.x, line.y, 3));
  CHECK(own != hs::RegressionPosterior(fit.draws, hs::StudentT(2)).log_likelihood(line.x, line.y, 3));

  const hs::StudentTLocation location(line.y, 2);
  const hs::Fit centre = hs::fit(location, {.draws = 100});
  CHECK(near(location.posterior(centre).predict(MatrixXd::Ones(1, 1)).mean[0], centre.summary["mu"].mean, 1e-12));
}

}  // namespace regression_test
