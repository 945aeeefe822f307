// Default runs of the discrete families: hard posteriors, warnings, refusals and results.
#include <boost/math/special_functions/trigamma.hpp>

#include "models/glmm_case.hpp"

namespace discrete_test {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Model = hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>;

Model model_of(const hs::GlmmData& data, const hs::AnyDiscreteFamily& family, const hs::GlmmSpec& spec = {}) {
  return Model(data, family, hs::Unshrunk{}, spec);
}

hs::Fit fit_of(const Model& model) { return hs::fit(model, {.chains = 2, .warmup = 300, .target_mcse = 0.05}); }

/// With an intercept and one standard normal column.
hs::GlmmData simulated(const hs::AnyDiscreteFamily& family, Index rows, double intercept, double slope,
                       double trials = 1) {
  hs::Engine rng(7);
  hs::GlmmData data = noise_data(rows, 2, rng);
  data.y = data.x.col(1).unaryExpr([&](double x) { return family.draw(trials, intercept + slope * x, rng); });
  data.trials.setConstant(trials > 1 ? rows : 0, trials);
  return data;
}

hs::AnyDiscreteFamily four_categories() { return hs::OrderedLogit::with_cuts(std::vector{-1.0, 0.0, 2.0}); }

bool agree(const hs::VariableSummary& a, const hs::VariableSummary& b) {
  return std::abs(a.mean - b.mean) < most_errors * std::hypot(a.mcse_mean, b.mcse_mean);
}

TEST_CASE("rare events, huge counts and many trials mix at once, to the exact posterior", "[discrete][long]") {
  // Under a nearly flat prior the odds are a ratio of two gammas, and a Poisson mean is one gamma.
  const auto [events, trials, rows] = GENERATE(
      table<double, double, Index>({{27, 1, 20'000}, {3e5, 1e4, 100}, {1e8, 0, 100}, {1e9, 0, 1}, {3, 0, 100}}));
  const auto n = static_cast<double>(rows);
  hs::GlmmData data{MatrixXd::Ones(rows, 1), VectorXd::Constant(rows, std::floor(events / n))};
  data.y.head(static_cast<Index>(std::fmod(events, n))).array() += 1;
  data.trials.setConstant(trials > 0 ? rows : 0, trials);
  const auto family = trials > 0 ? hs::AnyDiscreteFamily(hs::Logit{}) : hs::Poisson{};
  const hs::Fit fit = hs::fit(model_of(data, family, {.beta_sd = 1e3}), {.chains = 2, .draws = 2000});
  const double others = n * trials - events;
  const double mean = boost::math::digamma(events) - (trials > 0 ? boost::math::digamma(others) : std::log(n));
  const double sd = std::sqrt(boost::math::trigamma(events) + (trials > 0 ? boost::math::trigamma(others) : 0));
  const auto& found = fit.summary["beta[1]"];
  CAPTURE(events, trials);
  CHECK(found.ess_bulk > 1000);
  CHECK(std::abs(found.mean - mean) < most_errors * found.mcse_mean);
  CHECK(std::abs(found.sd / sd - 1) < most_errors / std::sqrt(found.ess_tail));
}

TEST_CASE("counts near a million mix with crossed and nested effects, and are not called overdispersed",
          "[discrete][long]") {
  hs::Engine rng(2);
  hs::GlmmData data = noise_data(240, 2, rng);
  data.random = {hs::random_term("outer", cyclic_labels(240, 8, 30)),
                 hs::random_term("inner", cyclic_labels(240, 24, 10)),
                 hs::random_term("crossed", cyclic_labels(240, 10))};
  VectorXd eta = data.x * Eigen::Vector2d(13.8, 0.5);
  for (const auto& term : data.random) {
    eta += fit_of_term(term, normals(std::ssize(term.levels), 1, rng));
  }
  data.y = eta.unaryExpr([&](double at) { return hs::Poisson::draw(1, at, rng); });
  const hs::Fit fit = fit_of(model_of(data, hs::Poisson{}));
  CHECK(fit.draws.length() <= 4000);
  CHECK(std::abs(fit.summary["beta[2]"].mean - 0.5) < most_errors * fit.summary["beta[2]"].sd);
  CHECK(all_of(fit.warnings()) == "");
}

TEST_CASE("separation gets a warning, and the posterior that quadrature gives", "[discrete]") {
  hs::GlmmData data{VectorXd::LinSpaced(20, -1.9, 1.9), VectorXd::Zero(20)};
  data.y.tail(10).setOnes();
  const Model model = model_of(data, hs::Logit{}, {.beta_sd = 300});
  CHECK_HAS(all_of(model.warnings()), "there is separation: 20 of the rows");
  CHECK_HAS(all_of(Model(data, hs::Probit{}, hs::Horseshoe{}).warnings()), "there is separation");
  double mass = 0;
  double moment = 0;
  for (int i = -100; i < 40'000; ++i) {
    const double slope = i / 20.0;
    const double density = std::exp(-slope * slope / 180'000) / (1 + (-slope * data.x.array().abs()).exp()).prod();
    mass += density;
    moment += slope * density;
  }
  const auto found = fit_of(model).summary["beta[1]"];
  CHECK(std::abs(found.mean - moment / mass) < most_errors * found.mcse_mean);

  data.y = (data.x.array() + 3).floor();
  CHECK_HAS(all_of(model_of(data, hs::OrderedProbit{}).warnings()), "perfect order");
  hs::GlmmData counts = simulated(hs::Poisson{}, 60, 1, 0);
  counts.x.col(1).setZero();
  counts.x.col(1).head(5).setOnes();
  counts.y.head(5).setZero();
  CHECK_HAS(all_of(model_of(counts, hs::Poisson{}).warnings()),
            "(rows 1, 2, 3, 4, 5), so the prior decides the size of beta[2];");
}

TEST_CASE("overdispersion and a far row get warnings, and clean data none", "[discrete]") {
  const auto warnings = [](const hs::GlmmData& data, const hs::AnyDiscreteFamily& family) {
    return all_of(fit_of(model_of(data, family)).warnings());
  };
  CHECK_HAS(warnings(simulated(hs::NegativeBinomial(0.3), 200, 2, 0.3), hs::Poisson{}), "`family = negative-binomial`");
  CHECK(warnings(simulated(hs::Poisson{}, 200, 2, 0.3), hs::Poisson{}) == "");
  hs::GlmmData trials = simulated(hs::Logit{}, 100, 0, 1, 30);
  CHECK(warnings(trials, hs::Logit{}) == "");
  trials.x.col(1).reverseInPlace();
  CHECK_HAS(warnings(trials, hs::Logit{}), "(1 | row)");
  hs::GlmmData binary = simulated(hs::Logit{}, 200, 0, 2);
  binary.x(3, 1) = binary.y[3] == 1 ? -9999 : 9999;
  CHECK_HAS(warnings(binary, hs::Logit{}), "rows far out in the predictors decide the fit (row 4)");
  CHECK(warnings(simulated(hs::Logit{}, 500, 0, 25), hs::Logit{}) == "");
  CHECK_HAS(all_of(model_of(simulated(four_categories(), 50, 0, 1), hs::OrderedLogit(5)).warnings()),
            "category 5 of 5");
}

TEST_CASE("the default prior does not depend on how the columns are written", "[discrete]") {
  const hs::GlmmData data = simulated(four_categories(), 12, 0, 1);
  hs::GlmmData moved{1e3 * data.x.col(1).array() + 1e9, data.y, {}, {"beta[2]"}};
  const Model plain = model_of(data, hs::OrderedLogit{});
  const Model far = model_of(moved, hs::OrderedLogit{});
  const auto at_zero = [](double x) {
    return hs::track("at_zero", [x](const hs::GlmmParams& p) { return p.cuts[0] - x * p.beta.tail(1)[0]; });
  };
  const auto first = hs::fit(plain, {.chains = 2, .draws = 4000}, {}, at_zero(0)).summary;
  auto second = hs::fit(far, {.chains = 2, .draws = 4000}, {}, at_zero(1e9)).summary;
  CHECK(agree(first["at_zero"], second["at_zero"]));
  auto slope = second["beta[2]"];
  slope.mean *= 1e3;
  slope.mcse_mean *= 1e3;
  CHECK(agree(first["beta[2]"], slope));

  hs::GlmmData cells = simulated(hs::Poisson{}, 12, 9, 0);
  cells.x.col(1) = (cells.x.col(1).array() > 0).cast<double>();
  const hs::GlmmPrior with = model_of(cells, hs::Poisson{}).prior();
  cells.x.col(0) -= cells.x.col(1);
  const hs::GlmmPrior without = model_of(cells, hs::Poisson{}).prior();
  CHECK(near(without.mean[1], with.mean.sum(), 1e-9));
  CHECK(near(without.covariance(1, 1), with.covariance.sum(), 1e-9));
}

TEST_CASE("weights count repeats, in the fit and in leave-one-out", "[discrete]") {
  const bool is_ordered = GENERATE(false, true);
  const auto family = is_ordered ? hs::AnyDiscreteFamily(hs::OrderedProbit{}) : hs::Probit{};
  hs::GlmmData data = simulated(is_ordered ? four_categories() : family, 30, 0, 1);
  hs::GlmmData repeated{MatrixXd(50, 2), VectorXd(50)};
  repeated.x << data.x, data.x.topRows(10), data.x.topRows(10);
  repeated.y << data.y, data.y.head(10), data.y.head(10);
  data.weights.setOnes(30);
  data.weights.head(10).setConstant(3);
  const Model model = model_of(data, family, {.beta_sd = 3});
  const hs::Fit fit =
      hs::fit(model, {.chains = 2, .draws = 3000}, {is_ordered ? hs::Sampler::automatic : hs::Sampler::hss});
  CHECK(agree(fit.summary["beta[2]"], fit_of(model_of(repeated, family, {.beta_sd = 3})).summary["beta[2]"]));
  const hs::Loo weighted = model.posterior(fit).loo(data);
  const hs::Loo plain = model.posterior(fit).loo(repeated);
  CHECK(near(weighted.elpd, plain.elpd, 1e-10));
  CHECK(near(weighted.elpd_se, plain.elpd_se, 1e-10));
}

TEST_CASE("predictions and checks are on the response's scale", "[discrete]") {
  hs::GlmmData counts = simulated(hs::NegativeBinomial(0.5), 300, 2, 0);
  const Model poisson = model_of(counts, hs::Poisson{});
  const hs::Fit fit = fit_of(poisson);
  hs::GlmmData fresh{MatrixXd::Identity(2, 2).topRows(1)};
  fresh.offset.setConstant(1, std::log(10));
  const hs::Predictions rate = poisson.posterior(fit).predict(fresh);
  CHECK(near(rate.mean[0], 10 * fit.draws["beta[1]"].array().exp().mean(), 1e-12));
  CHECK(near(rate.new_upper[0] - rate.new_lower[0], 3.29 * std::sqrt(rate.mean[0]), 0.12));
  const auto zeros = poisson.posterior(fit).check(counts).bins[0];
  CHECK(zeros.observed == static_cast<double>((counts.y.array() == 0).count()));
  CHECK(zeros.observed > zeros.upper);

  const hs::GlmmData rated = simulated(four_categories(), 300, 0, 1);
  const Model ordered = model_of(rated, hs::OrderedLogit{});
  const hs::Fit ranks = fit_of(ordered);
  const hs::Predictions shares = ordered.posterior(ranks).predict({MatrixXd::Ones(1, 2)});
  const Eigen::ArrayXXd odds = (ranks.draws["beta[2]"] - ranks.draws["cut[1]"]).array().exp();
  CHECK(near(shares.probabilities(0, 0), (1 / (1 + odds)).mean(), 1e-10));
  CHECK(near(shares.probabilities.sum(), 1, 1e-10));
  CHECK(near(shares.mean[0], shares.probabilities.row(0).dot(Eigen::Vector4d(1, 2, 3, 4)), 1e-10));
  CHECK((shares.probability_lower.array() < shares.probabilities.array()).all());
  for (const auto& bin : ordered.posterior(ranks).check(rated).bins) {
    CHECK((bin.lower < bin.observed && bin.observed < bin.upper));
  }
}

TEST_CASE("the certificate claims Theorem B only where its conditions hold", "[discrete]") {
  const auto applies = [](const hs::GlmmData& data, const hs::AnyDiscreteFamily& family,
                          const hs::AnyPrior& prior = hs::Unshrunk{}) {
    return Model(data, family, prior, {.beta_sd = 5}).certificate().own_proof.value().applies();
  };
  hs::GlmmData data = simulated(hs::Logit{}, 120, 0, 1);
  CHECK(applies(data, hs::Logit{}));
  CHECK_FALSE(model_of(data, hs::Logit{}).certificate().own_proof.value().applies());
  CHECK_FALSE(model_of(data, hs::Logit{}, {.beta_sd = 5}).certificate().covered());
  CHECK_FALSE(applies(data, hs::Logit{}, hs::NormalGamma{}));
  CHECK_FALSE(applies(data, hs::Poisson{}));
  CHECK_FALSE(applies(simulated(hs::Logit{}, 20, 0, 1, 2), hs::Logit{}));

  data.random = {hs::random_term("g", cyclic_labels(120, 4), data.x, {"", "x"}),
                 hs::random_term("h", cyclic_labels(120, 5))};
  CHECK(applies(data, hs::Probit{}));
  for (Index row = 0; row < 120; row += 4) {  // both outcomes, but the level's slope separates them
    data.y[row] = data.x(row, 1) > 0 ? 1 : 0;
  }
  CHECK_FALSE(applies(data, hs::Probit{}));
  data.random.erase(data.random.begin());
  CHECK(applies(data, hs::Probit{}));
  data.y(Eigen::seq(0, 119, 5)).setOnes();
  CHECK_FALSE(applies(data, hs::Probit{}));
}

TEST_CASE("a response that its family cannot have is refused with its line", "[discrete]") {
  const auto with = [](double y, double trials = 0) {
    hs::GlmmData data{MatrixXd::Ones(3, 1), Eigen::VectorXd{{1, y, 1}}, {}, {}, {2, 5, 6}};
    data.trials.setConstant(trials > 0 ? 3 : 0, trials);
    return data;
  };
  CHECK_REFUSED("line 5 has 2.5", model_of(with(2.5), hs::Poisson{}));
  CHECK_REFUSED("line 5 has -1", model_of(with(-1), hs::NegativeBinomial{}));
  CHECK_REFUSED("line 5 has 4 out of 3", model_of(with(4, 3), hs::Logit{}));
  CHECK_REFUSED("from 1 to 3, but line 5 has 4", model_of(with(4), hs::OrderedLogit(3)));
  CHECK_REFUSED("every trial is a success", model_of(with(1), hs::Probit{}));
  CHECK_REFUSED("one category", model_of(with(1), hs::OrderedProbit{}));
  CHECK_REFUSED("takes trials", model_of(with(2, 3), hs::Poisson{}));
  CHECK_REFUSED("no sigma", model_of(with(2), hs::Poisson{}, {.sigma2_shape = 1}));
  CHECK_REFUSED("exact draws", model_of(with(2), hs::Poisson{}).conditionals());
  CHECK_REFUSED("no sandwich move", model_of(with(0), hs::Logit{}).certificate({hs::Sampler::hss}));
  hs::GlmmData data = with(2);
  data.weights = Eigen::VectorXd{{1, 1, 0.5}};
  CHECK_REFUSED("line 6 has 0.5", model_of(data, hs::Poisson{}));
  data.weights.setOnes(2);
  CHECK_REFUSED("weights has 2", model_of(data, hs::Poisson{}));
  data = with(2);
  data.offset = Eigen::VectorXd{{1, 5000, 1}};
  CHECK_REFUSED("offset(log(exposure))", model_of(data, hs::Poisson{}));
}

}  // namespace discrete_test
