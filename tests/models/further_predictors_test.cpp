// Whole fits of models with further predictors, beside quadrature and beside the same model written another way.
#include "models/glmm_case.hpp"

namespace further_predictors_test {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Model = hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>;

hs::Fit fit_of(const Model& model, hs::Sampler sampler = hs::Sampler::automatic) {
  return hs::fit(model, {.chains = 2, .draws = 4000, .warmup = 500}, {sampler});
}

/// In Monte Carlo errors.
double distance(const hs::VariableSummary& a, const hs::VariableSummary& b, double factor = 1, double shift = 0) {
  return std::abs(a.mean - factor * b.mean - shift) / std::hypot(a.mcse_mean, factor * b.mcse_mean);
}

double distance(const hs::VariableSummary& a, double exact) { return std::abs(a.mean - exact) / a.mcse_mean; }

/// Calls visit(a, b, probability) on a grid.
template <class LogDensity, class Visit>
void over_grid(const VectorXd& first, const VectorXd& second, LogDensity log_density, Visit visit) {
  Eigen::ArrayXXd mass = Eigen::ArrayXXd::NullaryExpr(
      first.size(), second.size(), [&](Index i, Index j) { return log_density(first[i], second[j]); });
  mass = (mass - mass.maxCoeff()).exp();
  mass /= mass.sum();
  for (Index k = 0; k < mass.size(); ++k) {
    visit(first[k % first.size()], second[k / first.size()], mass(k));
  }
}

hs::GlmmData intercepts(const VectorXd& y, const char* further = nullptr) {
  hs::GlmmData data{.x = MatrixXd::Ones(y.size(), 1), .y = y, .names = {"intercept"}};
  if (further != nullptr) {
    data.further = {{.name = further, .x = data.x, .names = data.names}};
  }
  return data;
}

/// y has the mean 1 + x, and the log sd x / 2.
hs::GlmmData spreading_data(Index rows = 80) {
  hs::Engine rng(1);
  hs::GlmmData data = noise_data(rows, 2, rng);
  data.y = data.y.array() * (data.x.col(1).array() / 2).exp() + 1 + data.x.col(1).array();
  data.further = {{"scale", data.x}};
  return data;
}

TEST_CASE("extra zeros under the default prior have the posterior of quadrature", "[further]") {
  const VectorXd y{{0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 0, 1, 2}};
  const Model model(intercepts(y, "zero"), hs::ZeroInflated(hs::Poisson{}), hs::Unshrunk{},
                    {.priors = {"intercept ~ normal(0, 1)"}});
  Eigen::Vector3d means = Eigen::Vector3d::Zero();
  over_grid(
      VectorXd::LinSpaced(300, -3, 3), VectorXd::LinSpaced(400, -16, 5),
      [&](double a, double b) {
        const double extra = 1 / (1 + std::exp(-b));
        return 6 * std::log(extra + (1 - extra) * std::exp(-std::exp(a))) + 8 * (std::log1p(-extra) - std::exp(a)) +
               16 * a - a * a / 2 - std::pow((b + 1) / 2.5, 2) / 2;
      },
      [&](double a, double b, double p) { means += p * Eigen::Vector3d(a, b, std::exp(a) / (1 + std::exp(b))); });
  const hs::Fit fit = fit_of(model);
  CHECK(distance(fit.summary["intercept"], means[0]) < most_errors);
  CHECK(distance(fit.summary["zero_intercept"], means[1]) < most_errors);
  const MatrixXd fits = model.posterior(fit).predictive_draws(intercepts(y.head(1), "zero")).values.reshaped(4000, 2);
  CHECK(std::abs(fits.mean() - means[2]) < most_errors * hs::mcse_mean(fits));
  CHECK(
      hs::detail::is_among(model.prior().listed, "zero_intercept ~ normal(-1, 2.5)  # default, at the columns' means"));
}

TEST_CASE("eight schools have the posterior and the leave-one-out of quadrature", "[further]") {
  hs::GlmmData data = intercepts(VectorXd{{28, 8, -3, 7, -1, 1, 18, 12}});
  const Eigen::ArrayXd variances = Eigen::ArrayXd{{15, 10, 16, 11, 9, 11, 10, 18}}.square();
  data.weights = variances.inverse();
  data.random = {hs::random_term("school", cyclic_labels(8, 8))};
  const Model model(data, hs::KnownErrors(), hs::Unshrunk{},
                    {.priors = {"intercept ~ normal(0, 5)", "sd ~ normal(0, 10)"}});
  const auto log_likelihoods = [&](double mu, double tau) -> Eigen::ArrayXd {
    const Eigen::ArrayXd total = variances + tau * tau;
    return -((data.y.array() - mu).square() / total + (2 * std::numbers::pi * total).log()) / 2;
  };
  Eigen::Vector2d means = Eigen::Vector2d::Zero();
  Eigen::ArrayXd inverses = Eigen::ArrayXd::Zero(8);
  over_grid(
      VectorXd::LinSpaced(200, -20, 25), VectorXd::LinSpaced(500, 0.05, 49.95),
      [&](double mu, double tau) { return log_likelihoods(mu, tau).sum() - mu * mu / 50 - tau * tau / 200; },
      [&](double mu, double tau, double p) {
        means += p * Eigen::Vector2d(mu, tau);
        inverses += p * (-log_likelihoods(mu, tau)).exp();
      });
  const hs::Fit fit = fit_of(model);
  CHECK(fit.warnings().empty());
  CHECK(distance(fit.summary["intercept"], means[0]) < most_errors);
  CHECK(distance(fit.summary["sd[school]"], means[1]) < most_errors);
  // The weights' coefficient of variation is under a half, and there are over 2,000 effective draws.
  const hs::Loo loo = model.posterior(fit).loo(data);
  CHECK((loo.pointwise_elpd.array() + inverses.log()).abs().maxCoeff() < most_errors * 0.5 / std::sqrt(2000));
  CHECK(loo.pareto_k.maxCoeff() < 0.5);
}

TEST_CASE("a predicted scale gives the same fit in any unit, and from any origin", "[further]") {
  const hs::GlmmData data = spreading_data();
  const hs::AnyPrior prior = GENERATE(hs::AnyPrior(hs::Unshrunk{}), hs::AnyPrior(hs::Horseshoe{}));
  const hs::AnyDiscreteFamily family = hs::VaryingScale(hs::StudentT(5));
  const hs::Fit usual = fit_of(Model(data, family, prior));
  CHECK(usual.warnings().empty());
  CHECK(std::abs(usual.summary["scale_beta[2]"].mean - 0.5) < 3 * usual.summary["scale_beta[2]"].sd);
  for (const double unit : {1e-8, 1e8}) {
    hs::GlmmData other = data;
    other.y = unit * (data.y.array() + 1e6);
    const hs::Fit fit = fit_of(Model(other, family, prior));
    CHECK(distance(fit.summary["beta[2]"], usual.summary["beta[2]"], unit) < most_errors);
    CHECK(distance(fit.summary["scale_beta[1]"], usual.summary["scale_beta[1]"], 1, std::log(unit)) < most_errors);
    CHECK(fit.summary["beta[2]"].ess_bulk > usual.summary["beta[2]"].ess_bulk / 2);
  }
}

TEST_CASE("the categorical default does not depend on the baseline, nor on the sampler", "[further]") {
  hs::Engine rng(2);
  hs::GlmmData data = noise_data(24, 2, rng);
  data.y = data.x.col(1).unaryExpr([&](double x) { return hs::Categorical::draw(1, x, rng, std::array{2 * x}); });
  data.labels = {"a", "b_1", "c[2]"};
  const hs::Fit first = fit_of(Model(data, hs::Categorical{}, hs::Unshrunk{}));
  data.y = 4 - data.y.array();
  std::ranges::reverse(data.labels);
  const Model reversed(data, hs::Categorical{}, hs::Unshrunk{});
  const hs::Fit last = fit_of(reversed, GENERATE(hs::Sampler::automatic, hs::Sampler::hs));
  for (const std::string name : {"beta[1]", "beta[2]"}) {
    CHECK(distance(last.summary["a_" + name], first.summary["c[2]_" + name], -1) < most_errors);
  }
  CHECK(reversed.posterior(last).predict(data).probabilities.rowwise().sum().isOnes(1e-12));
}

TEST_CASE("a hurdle is a logit, and the family in the positive rows", "[further]") {
  hs::GlmmData data = spreading_data();
  data.y = (data.y.array() > 0.5).select(data.y, 0);
  data.further[0].name = "hurdle";
  const Model model(data, hs::Hurdle(hs::Lognormal{}), hs::Unshrunk{});
  const hs::Fit both = fit_of(model, GENERATE(hs::Sampler::automatic, hs::Sampler::hs));
  const hs::Fit zeros = fit_of(Model({data.x, (data.y.array() == 0).cast<double>()}, hs::Logit{}, hs::Unshrunk{}));
  std::vector<Index> rows = hs::detail::all_below(data.y.size());
  std::erase_if(rows, [&](Index row) { return data.y[row] == 0; });
  const hs::Fit positive =
      hs::fit(AnyGlmm({data.x(rows, Eigen::indexing::all), data.y(rows)}, hs::Lognormal{}, hs::Unshrunk{}));
  CHECK(distance(both.summary["hurdle_beta[2]"], zeros.summary["beta[2]"]) < most_errors);
  CHECK(distance(both.summary["beta[2]"], positive.summary["beta[2]"]) < most_errors);
  CHECK(distance(both.summary["sigma"], positive.summary["sigma"]) < most_errors);
  const auto at = [&](const char* name) { return both.draws[name](0); };
  const double odds = std::exp(at("hurdle_beta[1]") + at("hurdle_beta[2]") * data.x(0, 1));
  const double mean =
      std::exp(at("beta[1]") + at("beta[2]") * data.x(0, 1) + std::pow(at("sigma"), 2) / 2) / (1 + odds);
  CHECK(near(model.posterior(both).predictive_draws(data).values(0, 0), mean, 1e-12));
}

TEST_CASE("a hurdle's negative binomial moves along its ridge, and says that the prior decides", "[further]") {
  hs::Engine rng(3);
  const hs::AnyDiscreteFamily truth = hs::Hurdle(hs::NegativeBinomial(1e4));
  hs::GlmmData data = intercepts(sample_of(300, [&] { return truth.draw(1, -7, rng, std::array{-1.0}); }), "hurdle");
  data.random.resize(GENERATE(0U, 1U), hs::random_term("g", cyclic_labels(300, 10)));
  const hs::Fit fit = fit_of(Model(data, hs::Hurdle(hs::NegativeBinomial{}), hs::Unshrunk{}));
  CHECK_HAS(all_of(fit.warnings()), "the prior decides the intercept and the dispersion");
  CHECK(fit.summary["dispersion"].ess_bulk > 400);
}

TEST_CASE("the listed priors can be stated again", "[further]") {
  hs::GlmmData data = spreading_data();
  data.further[0].name = "zero";
  data.y = data.y.array().abs().floor();
  data.random = {hs::random_term("g", cyclic_labels(80, 8), data.x, {"", "x"})};
  const auto listed = [&](const std::vector<std::string>& priors) {
    if (data.further.empty()) {
      return AnyGlmm(data, hs::StudentT::estimated(), hs::Unshrunk{}, {.priors = priors}).prior().listed;
    }
    return Model(data, hs::ZeroInflated(hs::NegativeBinomial{}), hs::Unshrunk{}, {.priors = priors}).prior().listed;
  };
  data.further.resize(GENERATE(0U, 1U));
  const std::vector<std::string> defaults = listed({});
  const std::vector<std::string> again = listed(defaults);
  REQUIRE(again.size() == defaults.size());
  for (std::size_t i = 0; i < again.size(); ++i) {
    CHECK(again[i].starts_with(defaults[i].substr(0, defaults[i].find("  #"))));
  }
  CHECK_REFUSED("can be flat only where", listed({"beta[1] ~ flat", "beta[2] ~ normal(0, 1)"}));
  CHECK_REFUSED("must be normal", listed({"beta[2]^2 ~ normal(0, 1)"}));
}

/// A count whose mean is the sum of two parts, with only the required members.
struct TwoSources {
  static hs::ResponseKind kind() { return hs::ResponseKind::count; }
  static std::vector<hs::FurtherPredictor> further() { return {{.name = "other", .level_sd = 1}}; }
  static double mean(double eta, hs::FurtherEtas further) { return std::exp(eta) + std::exp(further[0]); }
  static double log_probability(double y, double /*trials*/, double eta, hs::FurtherEtas further) {
    return y * std::log(mean(eta, further)) - mean(eta, further) - boost::math::lgamma(y + 1);
  }
  static double draw(double /*trials*/, double eta, hs::Engine& rng, hs::FurtherEtas further) {
    return static_cast<double>(hs::draw_poisson(mean(eta, further), rng));
  }
};

TEST_CASE("a user's family may have further predictors", "[further]") {
  const hs::Fit fit =
      fit_of(Model(intercepts(VectorXd{{3, 5, 4}}, "other"), TwoSources{}, hs::Unshrunk{}, {.beta_sd = 0.5}));
  double mean = 0;
  over_grid(
      VectorXd::LinSpaced(200, -4, 4), VectorXd::LinSpaced(200, -6, 4),
      [](double a, double b) {
        return 12 * std::log(std::exp(a) + std::exp(b)) - 3 * (std::exp(a) + std::exp(b)) - 2 * a * a - b * b / 2;
      },
      [&](double /*a*/, double b, double p) { mean += p * b; });
  CHECK(distance(fit.summary["other_intercept"], mean) < most_errors);
}

TEST_CASE("the prior alone has the moments that it states", "[further]") {
  hs::GlmmData data = spreading_data();
  data.further.clear();
  data.random = {hs::random_term("g", cyclic_labels(80, 5))};
  hs::GlmmSpec spec{.priors = {"beta ~ normal(3, 2)", "sqrt(sd) ~ exponential(2)", "nu ~ gamma(30, 3)"},
                    .prior_only = true};
  const auto model = [&] { return AnyGlmm(data, hs::StudentT::estimated(), hs::Unshrunk{}, spec); };
  CHECK_HAS(error_of(model), "give `priors` for sigma, beta[1]");
  spec.priors.insert(spec.priors.end(), {"sigma^2 ~ inverse_gamma(4, 9)", "intercept ~ normal(-1, 1)"});
  const hs::Fit fit = hs::fit(model());
  for (const auto& [name, mean] : {std::pair("beta[2]", 3.0),
                                   {"beta[1]", -1 - 3 * data.x.col(1).mean()},
                                   {"sd[g]", 0.5},
                                   {"sigma", 3 * std::tgamma(3.5) / 6},
                                   {"nu", 10}}) {
    CHECK(distance(fit.summary[name], mean) < most_errors);
  }
  const MatrixXd squares = fit.draws["u_g[1000]"].cwiseQuotient(fit.draws["sd[g]"]).cwiseAbs2();
  CHECK(std::abs(squares.mean() - 1) < most_errors * hs::mcse_mean(squares));
  CHECK(fit.warnings().empty());
  CHECK_FALSE(fit.certificate.covered());
}

TEST_CASE("so has that of a categorical response, whose predictors are correlated by a half", "[further]") {
  const hs::Fit fit =
      fit_of(Model(intercepts(VectorXd{{1, 2, 3, 4}}), hs::Categorical{}, hs::Unshrunk{}, {.prior_only = true}));
  const MatrixXd agreements =
      ((fit.draws["2_intercept"].array() > 0) == (fit.draws["4_intercept"].array() > 0)).cast<double>();
  CHECK(std::abs(agreements.mean() - 2.0 / 3) < most_errors * hs::mcse_mean(agreements));
}

TEST_CASE("further predictors that cannot be fitted are refused", "[further]") {
  hs::GlmmData data = spreading_data(12);
  hs::GlmmSpec spec;
  const auto refusal = [&](const hs::AnyDiscreteFamily& family) {
    return error_of([&] { return Model(data, family, hs::Unshrunk{}, spec); });
  };
  const hs::AnyDiscreteFamily normal = hs::VaryingScale(hs::Normal{});
  CHECK_HAS(refusal(hs::KnownErrors()), "columns for 'scale', but the family has no such predictor");
  CHECK_HAS(refusal(hs::ZeroInflated(hs::Poisson{})), "the family has the predictor 'zero'");
  spec.priors = {"scale_bta[2] ~ normal(0, 1)"};
  CHECK_HAS(refusal(normal), "the nearest is 'scale_beta[2]'");
  spec = {.resolved = Model(data, normal, hs::Unshrunk{}).resolved_prior()};
  spec.resolved.value().further.clear();
  CHECK_HAS(refusal(normal), "has more predictors");
  spec = {};
  data.further[0].x.col(1) = VectorXd::NullaryExpr(12, [](Index row) { return row < 3 ? 1 : 0; });
  data.y.head(3).setConstant(2);
  CHECK_HAS(refusal(normal), "fits a level of `scale` exactly (rows 1, 2, 3)");
  CHECK_HAS(error_of([] { return hs::Hurdle(hs::Normal{}); }), "`hurdle` is for counts");
  CHECK_HAS(error_of([] { return hs::ZeroInflated(hs::GammaFamily()); }), "use `hurdle`");
}

TEST_CASE("each predictor has its own checks, which name it", "[further]") {
  hs::GlmmData data = spreading_data(40);
  data.y = VectorXd::NullaryExpr(40, [](Index row) { return static_cast<double>(row < 10 ? 0 : row % 4); });
  data.x.col(1) = VectorXd::NullaryExpr(40, [](Index row) { return row < 10 ? 1 : 0; });
  data.further = {{"hurdle", data.x}};
  const Model hurdle(data, hs::Hurdle(hs::Poisson{}), hs::Unshrunk{});
  CHECK_HAS(all_of(hurdle.warnings()), "in the predictor 'hurdle', there is separation");
  CHECK(hurdle.layout().dropped == std::vector<std::string>{"beta[2]"});
  data.further.clear();
  data.y =
      VectorXd::NullaryExpr(40, [](Index row) { return static_cast<double>(row < 10 ? 2 + row % 2 : 1 + row % 3); });
  CHECK_HAS(all_of(Model(data, hs::Categorical{}, hs::Unshrunk{}).warnings()),
            "for the first category there is separation");
}

}  // namespace further_predictors_test
