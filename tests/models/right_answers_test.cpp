// Data on which a fixed default prior, or a chain that stays in one mode, is far off with perfect diagnostics.
#include <cmath>
#include <functional>
#include <string>

#include "models/glmm_case.hpp"

namespace right_answers_test {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Discrete = hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>;

/// The truth of one data set lies within this many posterior sds.
bool holds(const hs::VariableSummary& row, double truth) { return std::abs(row.mean - truth) < 3.5 * row.sd; }

hs::Fit fit_of(const hs::GlmmData& data, const hs::AnyDiscreteFamily& family) {
  return hs::fit(Discrete(data, family, hs::Unshrunk{}), {.chains = 2, .warmup = 300, .target_mcse = 0.05});
}

hs::Fit fit_of(const hs::GlmmData& data, const hs::AnyFamily& family, const hs::GlmmSpec& spec) {
  return hs::fit(AnyGlmm(data, family, hs::Unshrunk{}, spec), {.chains = 2, .warmup = 300, .target_mcse = 0.05});
}

void draw_responses(hs::GlmmData& data, const VectorXd& eta, const hs::AnyDiscreteFamily& family, hs::Engine& rng) {
  const double trials = data.trials.size() > 0 ? data.trials[0] : 1;
  data.y = eta.unaryExpr([&](double at) { return family.draw(trials, at, rng); });
}

void censor_at_zero(hs::GlmmData& data) {
  data.y = data.y.cwiseMax(0);
  for (const double y : data.y) {
    data.censoring.push_back(y == 0 ? hs::Censoring::below : hs::Censoring::none);
  }
}

TEST_CASE("doses that saturate the response leave the slope alone, and are no separation", "[right_answers]") {
  hs::Engine rng(1);
  hs::GlmmData data{MatrixXd::Ones(60, 2)};
  data.x.col(1) = VectorXd{{0, 0.5, 1, 1.5, 2, 3, 5, 10, 20, 50, 100, 1000}}.replicate(5, 1);
  const VectorXd eta = data.x * Eigen::Vector2d(4, -1.7);
  std::vector<hs::Fit> fits;
  draw_responses(data, eta, hs::Poisson{}, rng);
  fits.push_back(fit_of(data, hs::Poisson{}));
  data.trials.setConstant(60, 10);
  draw_responses(data, eta, hs::Logit{}, rng);
  fits.push_back(fit_of(data, hs::Logit{}));
  data = {data.x, eta + 0.5 * normals(60, 1, rng)};
  censor_at_zero(data);
  fits.push_back(fit_of(data, hs::Normal{}, {}));
  fits.push_back(fit_of(data, hs::StudentT(), {}));
  for (const hs::Fit& fit : fits) {
    CHECK(holds(fit.summary["beta[2]"], -1.7));
    CHECK(fit.draws.length() < 10'000);
    CHECK(all_of(fit.warnings()) == "");
  }
}

TEST_CASE("half of the rows at a bound do not set the prior's scale", "[right_answers]") {
  hs::Engine rng(2);
  hs::GlmmData data = noise_data(200, 2, rng);
  data.y = 20 * data.x.col(1) + 10 * data.y;
  data.y.array() -= hs::detail::median_of(data.y);
  censor_at_zero(data);
  CHECK(holds(fit_of(data, hs::Normal{}, {}).summary["beta[2]"], 20));
}

TEST_CASE("many columns and many categories do not inflate the slopes", "[right_answers]") {
  hs::Engine rng(3);
  hs::GlmmData data = noise_data(180, 31, rng);
  draw_responses(data, data.x.rightCols(30).rowwise().sum(), hs::Logit{}, rng);
  const auto mean_slope = hs::track("mean", [](const hs::GlmmParams& params) { return params.beta.tail(30).mean(); });
  CHECK(holds(hs::fit(Discrete(data, hs::Logit{}, hs::Unshrunk{}), {.chains = 2}, {}, mean_slope).summary["mean"], 1));

  data = noise_data(120, 2, rng);
  const VectorXd latent = 2 * data.x.col(1) + data.y;
  data.y = latent.unaryExpr(
      [&](double value) { return 1 + std::floor(static_cast<double>((latent.array() < value).count()) / 2); });
  CHECK(holds(fit_of(data, hs::OrderedProbit{}).summary["beta[2]"], 2));
}

TEST_CASE("under separation the default's t tail is sampled, as quadrature shows", "[right_answers]") {
  hs::GlmmData data{VectorXd::LinSpaced(20, -1.9, 1.9), VectorXd::Zero(20)};
  data.y.tail(10).setOnes();
  const double scale = std::numbers::pi / 3 / std::sqrt(data.x.squaredNorm() / 20);
  const auto log_density = [&](double log_slope) {
    const double slope = std::exp(log_slope);
    return log_slope - 2 * std::log1p(std::pow(slope / scale, 2) / 3) -
           (-slope * data.x.array().abs()).exp().log1p().sum();
  };
  const hs::Fit fit = hs::fit(Discrete(data, hs::Logit{}, hs::Unshrunk{}), {.chains = 2, .draws = 10'000, .thin = 4});
  const VectorXd logs = fit.draws["beta[1]"].reshaped().array().log();
  CHECK(fit.summary["beta[1]"].ess_bulk > 15'000);
  CHECK(worst_gap(logs, integrate(log_density, 2, -10, 30)) < most_errors);
}

TEST_CASE("rows that are grouped or written out get the same default prior", "[right_answers]") {
  const MatrixXd x{{1, 0}, {1, 1}, {1, 5}};
  hs::GlmmData grouped{x, VectorXd{{1, 1, 4}}};
  grouped.trials = VectorXd{{3, 2, 5}};
  const std::vector<Index> rows{0, 0, 0, 1, 1, 2, 2, 2, 2, 2};
  const hs::GlmmData written{x(rows, Eigen::indexing::all), VectorXd{{1, 0, 0, 1, 0, 1, 1, 1, 1, 0}}};
  const hs::GlmmPrior first = Discrete(grouped, hs::Logit{}, hs::Unshrunk{}).prior();
  const hs::GlmmPrior second = Discrete(written, hs::Logit{}, hs::Unshrunk{}).prior();
  CHECK(first.mean.isApprox(second.mean, 1e-12));
  CHECK(first.covariance.isApprox(second.covariance, 1e-12));
}

TEST_CASE("an empty category among many stops no chain", "[right_answers]") {
  hs::Engine rng(4);
  hs::GlmmData data = noise_data(100, 2, rng);
  data.y = 1 + 5 * ((data.x.col(1) + data.y).array().max(-2).min(2) + 2).round();
  CHECK(holds(hs::fit(Discrete(data, hs::OrderedProbit{}, hs::Unshrunk{}), {.chains = 2}).summary["beta[2]"], 1));
}

TEST_CASE("a large dispersion is found", "[right_answers]") {
  hs::Engine rng(5);
  hs::GlmmData data = noise_data(500, 1, rng);
  draw_responses(data, VectorXd::Constant(500, 3), hs::NegativeBinomial(70), rng);
  CHECK(holds(fit_of(data, hs::NegativeBinomial{}).summary["dispersion"], 70));
}

TEST_CASE("the sd of a random slope does not depend on its column's origin", "[right_answers]") {
  hs::Engine rng(6);
  hs::GlmmData data = noise_data(400, 2, rng);
  data.random = {hs::random_term("g", cyclic_labels(400, 40), data.x, {"", "x"})};
  data.y += fit_of_term(data.random[0], normals(40, 2, rng) * Eigen::Vector2d(1, 0.5).asDiagonal());
  const hs::VariableSummary centred = fit_of(data, hs::Normal{}, {}).summary["sd[g_x]"];
  data.x.col(1).array() += GENERATE(22.0, 2000.0, 1e9);
  data.random[0].columns = data.x;
  const hs::VariableSummary far = fit_of(data, hs::Normal{}, {}).summary["sd[g_x]"];
  CHECK(std::abs(far.mean - centred.mean) < most_errors * std::hypot(far.mcse_mean, centred.mcse_mean));
}

TEST_CASE("spike and slab leaves out the noise beside many real effects", "[right_answers]") {
  hs::Engine rng(7);
  constexpr int sets = 60;
  Eigen::ArrayXd selected = Eigen::ArrayXd::Zero(25);
  for (int set = 0; set < sets; ++set) {
    hs::GlmmData data = noise_data(60, 25, rng);
    data.y += data.x.middleCols(1, 10).rowwise().sum();
    const hs::Fit fit = hs::fit(AnyGlmm(data, hs::Normal{}, hs::SpikeSlab{}), {.chains = 1, .warmup = 200});
    selected +=
        ((fit.draws.chain(0).topRows(25).array() != 0).cast<double>().rowwise().mean() > 0.5).cast<double>() / sets;
  }
  CHECK(selected.segment(1, 10).mean() > 0.9);
  CHECK(selected.tail(14).mean() < 0.1);
}

TEST_CASE("a quantile's draws have the sandwich's sd, and unadjusted ones do not", "[right_answers]") {
  hs::Engine rng(8);
  constexpr double rows = 4000;
  hs::GlmmData data = noise_data(4000, 2, rng);
  data.x.col(1).array() += 1e6;
  // The normal density at its 0.9 quantile is 0.1755, and a density estimated on these rows is off by about a tenth.
  const double wanted = std::sqrt(0.9 * 0.1 / rows) / 0.1755;
  const hs::VariableSummary adjusted = fit_of(data, hs::Quantile(0.9), {}).summary["beta[2]"];
  const hs::VariableSummary working = fit_of(data, hs::Quantile(0.9), {.unadjusted = true}).summary["beta[2]"];
  CHECK(near(adjusted.sd, wanted, 0.3));
  CHECK(working.sd < 0.7 * wanted);
  CHECK(near(adjusted.mean, working.mean, 1e-6));
}

TEST_CASE("so have those of a slope within groups, while one between them keeps its own", "[right_answers]") {
  hs::Engine rng(9);
  hs::GlmmData data = noise_data(4000, 3, rng);
  data.random = {hs::random_term("g", cyclic_labels(4000, 40))};
  data.x.col(2) = normals(40, 1, rng).replicate(100, 1);
  data.y += normals(40, 1, rng).replicate(100, 1);
  const double wanted = std::sqrt(0.9 * 0.1 / 4000) / 0.1755;
  const hs::Fit adjusted = fit_of(data, hs::Quantile(0.9), {});
  const hs::Fit working = fit_of(data, hs::Quantile(0.9), {.unadjusted = true});
  CHECK(near(adjusted.summary["beta[2]"].sd, wanted, 0.3));
  CHECK(working.summary["beta[2]"].sd < 0.7 * wanted);
  CHECK(near(adjusted.summary["beta[3]"].sd, working.summary["beta[3]"].sd, 0.1));
  CHECK(near(adjusted.summary["u_g[1000]"].mean, working.summary["u_g[1000]"].mean, 1e-6));
}

/// 20 levels of 20 rows. Within them the slope is 2, and between them it is `between`.
hs::GlmmData two_slopes(double between, double within_sd, hs::Engine& rng) {
  hs::GlmmData data = noise_data(400, 2, rng);
  data.random = {hs::random_term("g", cyclic_labels(400, 20))};
  const VectorXd means = fit_of_term(data.random[0], 10 * normals(20, 1, rng));
  data.x.col(1) *= within_sd;
  data.y += 2 * data.x.col(1) + between * means;
  data.x.col(1) += means;
  return data;
}

/// The posterior probability that sd[g] is over 3, in a normal model with such balanced levels.
double share_of_free_mode(const hs::GlmmData& data, const hs::GlmmPrior& prior) {
  MatrixXd both(400, 3);
  both << data.x, data.y;
  MatrixXd means = MatrixXd::Zero(20, 3);
  for (Index row = 0; row < 400; ++row) {
    means.row(row % 20) += both.row(row) / 20;
  }
  const MatrixXd between = 20 * means.transpose() * means;
  const MatrixXd within = both.transpose() * both - between;
  Eigen::ArrayXXd log_densities(700, 300);
  const Eigen::ArrayXd sds = Eigen::ArrayXd::LinSpaced(700, -9, 5).exp();
  for (Index i = 0; i < log_densities.size(); ++i) {
    const double sd = sds[i % 700];
    const Index column = i / 700;
    const double sigma2 = std::exp(static_cast<double>(column) / 150 - 0.7);
    const double level = sigma2 + 20 * sd * sd;
    const MatrixXd root = MatrixXd(within / sigma2 + between / level).llt().matrixL();
    log_densities(i) = -(190 + prior.sigma2_shape) * std::log(sigma2) - prior.sigma2_scale / sigma2 -
                       10 * std::log(level) - std::log(root(0, 0) * root(1, 1)) - root(2, 2) * root(2, 2) / 2 +
                       std::log(sd) - 1.5 * std::log1p(std::pow(sd / prior.sd_scales[0][0], 2) / 2);
  }
  const Eigen::ArrayXd masses = (log_densities - log_densities.maxCoeff()).exp().rowwise().sum();
  return (sds > 3).select(masses, 0).sum() / masses.sum();
}

TEST_CASE("each mode of a term's variance gets its true weight, and the output names both", "[right_answers]") {
  // Bisection finds the spread within the levels at which the two modes have about this split.
  const double wanted = GENERATE(0.3, 0.8);
  hs::GlmmData data;
  double share = 0;
  for (double low = 0.1, high = 1; std::abs(share - wanted) > 0.05;) {
    hs::Engine rng(9);
    data = two_slopes(0.2, (low + high) / 2, rng);
    share = share_of_free_mode(data, AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}).prior());
    (share < wanted ? low : high) = (low + high) / 2;
  }
  const hs::Fit fit = hs::fit(AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}), {.draws = 3000});
  const MatrixXd is_free = (fit.draws["sd[g]"].array() > 3).cast<double>();
  CHECK(hs::mcse_mean(is_free) < 0.02);
  CHECK(std::abs(is_free.mean() - share) < most_errors * hs::mcse_mean(is_free));
  CHECK_HAS(all_of(fit.warnings()), "separate modes: sd[g] is near");
}

TEST_CASE("no chain stays in a mode of the variances that has no mass", "[right_answers]") {
  hs::Engine rng(GENERATE(1U, 2U, 3U));
  hs::GlmmData data = two_slopes(0.2, 0.5, rng);
  CHECK(share_of_free_mode(data, AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}).prior()) > 1 - 1e-9);
  for (const hs::AnyPrior& prior :
       {hs::AnyPrior(hs::Unshrunk{}), hs::AnyPrior(hs::NormalGamma()), hs::AnyPrior(hs::Horseshoe{})}) {
    CHECK(hs::fit(AnyGlmm(data, hs::Normal{}, prior)).draws["sd[g]"].minCoeff() > 3);
  }

  hs::GlmmData counts = two_slopes(0.05, 0.3, rng);
  const VectorXd means = fit_of_term(counts.random[0], counts.x.col(1).reshaped(20, 20).rowwise().mean());
  draw_responses(counts, 2 + (counts.x.col(1) - 0.97 * means).array(), hs::Poisson{}, rng);
  CHECK(holds(fit_of(counts, hs::Poisson{}).summary["beta[2]"], 1));

  hs::GlmmData far = noise_data(240, 1, rng);
  far.random = {hs::random_term("g", cyclic_labels(240, 8))};
  far.y += fit_of_term(far.random[0], normals(8, 1, rng) + 300 * VectorXd::Unit(8, 0));
  CHECK(fit_of(far, hs::StudentT(), {}).draws["sd[g]"].minCoeff() > 20);
}

TEST_CASE("a prior that pulls against the data is named, and a weak one is not", "[right_answers]") {
  hs::Engine rng(10);
  hs::GlmmData data = noise_data(60, 2, rng);
  data.x.col(1).array() += 10;
  data.y.array() += 7;
  const auto warnings = [&](const hs::GlmmSpec& spec) { return all_of(fit_of(data, hs::Normal{}, spec).warnings()); };
  CHECK_HAS(warnings({.beta_sd = 1}), "the prior decides much of beta[");
  CHECK_HAS(warnings({.sigma2_shape = 30, .sigma2_scale = 300}), "the prior decides much of sigma");
  CHECK(warnings({.beta_sd = 100}) == "");
  CHECK(warnings({}) == "");
}

TEST_CASE("terms that the data cannot tell apart are named", "[right_answers]") {
  hs::Engine rng(11);
  const hs::GlmmData plain = noise_data(60, 2, rng);
  const hs::RandomTerm subjects = hs::random_term("subject", cyclic_labels(60, 12));
  const auto warnings = [&](const std::function<void(hs::GlmmData&)>& change) {
    hs::GlmmData data = plain;
    data.random = {subjects};
    change(data);
    return all_of(AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}).warnings());
  };
  const VectorXd of_subject = fit_of_term(subjects, normals(12, 1, rng));
  CHECK_HAS(warnings([&](hs::GlmmData& data) {
              data.random.push_back(hs::random_term("code", cyclic_labels(60, 12)));
              std::ranges::for_each(data.random[1].level_of_row, [](Index& level) { level = 11 - level; });
            }),
            "'subject' and 'code' put the rows in the same groups");
  CHECK_HAS(warnings([&](hs::GlmmData& data) {
              data.random.push_back(hs::random_term("subject", cyclic_labels(60, 12), of_subject, {"age"}));
            }),
            "sd[subject_age] is constant within each level");
  CHECK_HAS(warnings([&](hs::GlmmData& data) {
              data.random = {hs::random_term("arm", cyclic_labels(60, 2))};
              data.x.col(1) = fit_of_term(data.random[0], Eigen::Vector2d(0, 1));
            }),
            "also among the fixed effects");
  CHECK_REFUSED("the response is constant within each level",
                warnings([&](hs::GlmmData& data) { data.y = of_subject; }));
  CHECK(warnings([&](hs::GlmmData& data) {
          data.random.push_back(hs::random_term("subject", cyclic_labels(60, 12), data.x.col(1), {"x"}));
        }) == "");
  CHECK(warnings([&](hs::GlmmData& data) {  // a meta-analysis
          data.random = {hs::random_term("study", cyclic_labels(60, 60))};
          data.weights = VectorXd::LinSpaced(60, 1, 9);
        }) == "");
}

TEST_CASE("an offset without its logarithm and too many zeros are named, and single events are left alone",
          "[right_answers]") {
  hs::Engine rng(12);
  hs::GlmmData data = noise_data(500, 2, rng);
  const VectorXd years = VectorXd::LinSpaced(500, 1, 60);
  data.offset = years.array().log();
  draw_responses(data, data.offset.array() - 2, hs::Poisson{}, rng);
  const auto misfit = [&](const hs::AnyDiscreteFamily& family) {
    const Discrete model(data, family, hs::Unshrunk{});
    const hs::Fit fit = hs::fit(model, {.chains = 2, .warmup = 300});
    return all_of(fit.warnings()) + model.posterior(fit).check(data).warning.value_or("");
  };
  CHECK(misfit(hs::Poisson{}) == "");
  data.offset = years;
  CHECK_REFUSED("offset(log(exposure))", Discrete(data, hs::Poisson{}, hs::Unshrunk{}));
  data.offset = years / 6;
  CHECK_HAS(all_of(Discrete(data, hs::Poisson{}, hs::Unshrunk{}).warnings()), "offset(log(exposure))");

  data.offset = VectorXd::NullaryExpr(500, [&] { return std::log(hs::draw_exponential(1, rng)); });
  data.y.setOnes();
  CHECK(misfit(hs::Poisson{}) == "");

  data.offset.resize(0);
  draw_responses(data, VectorXd::Constant(500, 2), hs::Poisson{}, rng);
  data.y.head(150).setZero();
  CHECK_HAS(misfit(hs::NegativeBinomial{}), "the predictive check fails: there are ");
}

TEST_CASE("a life that is censored at 0 changes nothing", "[right_answers]") {
  hs::Engine rng(13);
  hs::GlmmData data = noise_data(50, 2, rng);
  data.y = data.y.array().exp();
  data.censoring.assign(50, hs::Censoring::none);
  data.censoring[0] = data.censoring[49] = hs::Censoring::above;
  hs::GlmmData without{data.x.topRows(49), data.y.head(49)};
  without.censoring.assign(data.censoring.begin(), data.censoring.end() - 1);
  data.y[49] = 0;
  const AnyGlmm model(data, hs::Lognormal{}, hs::Unshrunk{});
  const hs::Fit fit = hs::fit(model);
  CHECK(fit.draws.chain(0) == hs::fit(AnyGlmm(without, hs::Lognormal{}, hs::Unshrunk{})).draws.chain(0));
  CHECK(near(model.posterior(fit).loo(data).elpd, model.posterior(fit).loo(without).elpd, 1e-12));
}

// A fixed c of 0.05 gives about 0.6.
TEST_CASE("five effects in 500 columns leave sigma its size", "[right_answers][long]") {
  constexpr int sets = 8;
  hs::Engine rng(12);
  double errors = 0;
  for (int set = 0; set < sets; ++set) {
    hs::GlmmData data = noise_data(100, 501, rng);
    data.y += 2 * data.x.middleCols(1, 5).rowwise().sum();
    const hs::VariableSummary sigma =
        hs::fit(AnyGlmm(data, hs::Normal{}, hs::NormalGamma()), {.chains = 1}).summary["sigma"];
    errors += (sigma.mean - 1) / sigma.sd;
  }
  CHECK(std::abs(errors) < most_errors * std::sqrt(sets));
}

}  // namespace right_answers_test
