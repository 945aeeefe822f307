// What a user of Glmm sees: its variables, recorders, posterior, checkpoints and refusals.
#include <numbers>

#include "models/glmm_case.hpp"
#include "models/open_scan.hpp"
#include "support/scratch.hpp"

namespace glmm_test {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

hs::GlmmData slopes_data(hs::Engine& rng) {
  hs::GlmmData data = noise_data(120, 3, rng);
  data.names = {"intercept", "beta[x]", "beta[w]"};
  data.random = {hs::random_term("g", cyclic_labels(120, 12), data.x.leftCols(2), {"", "x"})};
  data.y += 2 * data.x.col(1) + fit_of_term(data.random[0], normals(12, 2, rng));
  return data;
}

TEST_CASE("the automatic sampler and the open conditionals have one posterior", "[glmm]") {
  hs::Engine rng(1);
  hs::GlmmData data = noise_data(30, 5, rng);
  data.x.col(2) = 2 * data.x.col(1);
  data.y += data.x.col(3);
  const bool is_mixed = GENERATE(false, true);
  if (is_mixed) {
    data.random = {hs::random_term("g", cyclic_labels(30, 6))};
  }
  const auto family = is_mixed ? hs::AnyFamily(hs::Normal{}) : hs::StudentT(3);
  const auto prior = is_mixed ? hs::AnyPrior(hs::NormalGamma::lasso(2)) : hs::Unshrunk{};
  const hs::GlmmSpec spec{.unshrunk = {1, 2}, .sigma2_shape = 2, .sigma2_scale = 1, .skew = is_mixed ? 0 : 1.5};
  const AnyGlmm model(data, family, prior, spec);
  CHECK(std::ranges::count(model.samplers(), hs::Sampler::hss) == (is_mixed ? 1 : 0));
  CHECK(model.certificate().theorem == (is_mixed ? "" : "Theorem 2"));
  CHECK(model.layout().dropped == std::vector<std::string>{"beta[3]"});
  const hs::Summary tuned = hs::fit(model, {.draws = 5000}).summary;
  CHECK(worst_difference(tuned, open_scan_of(model)) < most_errors);
}

TEST_CASE("a sparse prior and t errors discount an x of 9999 in every chain", "[glmm]") {
  const auto prior = GENERATE(as<hs::AnyPrior>{}, hs::Horseshoe{}, hs::SpikeSlab{}, hs::NormalGamma());
  hs::Engine rng(3);
  hs::GlmmData data = noise_data(500, 3, rng);
  data.y += 2 * data.x.col(1);
  data.x(7, 1) = 9999;
  const hs::VariableSummary slope = hs::fit(AnyGlmm(data, hs::StudentT(), prior)).summary["beta[2]"];
  CHECK(slope.rhat < 1.01);
  CHECK(std::abs(slope.mean - 2) < most_errors * slope.sd);
  CHECK(slope.sd < 0.1);
}

TEST_CASE("recorders see the data's units under every solver", "[glmm]") {
  hs::Engine rng(2);
  hs::GlmmData data = noise_data(21, 4, rng);
  data.x.col(1).setConstant(3);
  data.x.col(3) = 1000 + 10 * data.x.col(3).array();
  const int solver = GENERATE(0, 1, 2);
  const AnyGlmm model(data, solver == 0 ? hs::AnyFamily(hs::StudentT()) : hs::Normal{},
                      solver == 1 ? hs::AnyPrior(hs::NormalGamma()) : hs::Unshrunk{}, {.unshrunk = {1}});
  const hs::Fit fit = hs::fit(model, {.draws = 50}, {}, hs::track("seen", [](const hs::GlmmState& state) {
                                return VectorXd{{state.params.beta[3], state.params.beta[1], state.params.sigma,
                                                 static_cast<double>(state.latent.weights.size())}};
                              }));
  CHECK(fit.draws["seen[1]"] == fit.draws["beta[4]"]);
  CHECK(fit.draws["seen[2]"].isZero(0));
  CHECK(fit.draws["seen[3]"] == fit.draws["sigma"]);
  CHECK(fit.draws["seen[4]"].isConstant(21));
}

TEST_CASE("the variables of correlated slopes, and the certificate", "[glmm]") {
  hs::Engine rng(3);
  const hs::GlmmData data = slopes_data(rng);
  const hs::Fit fit = hs::fit(AnyGlmm(data, hs::StudentT::estimated(), hs::SpikeSlab{}), {.draws = 10, .warmup = 10});
  const auto& names = fit.draws.names();
  CHECK(names[3] == "u_g[1000]");
  CHECK(names[15] == "u_g_x[1000]");
  CHECK(std::vector(names.begin() + 27, names.end()) ==
        std::vector<std::string>{"sigma", "sd[g]", "sd[g_x]", "cor[g,g_x]", "nu", "slab_sd", "inclusion_rate"});
  const auto proved = [&](const hs::AnyFamily& family, const hs::AnyPrior& prior) {
    const hs::Certificate certificate = AnyGlmm(data, family, prior).certificate();
    CHECK_FALSE(certificate.covered());
    return certificate.own_proof && certificate.own_proof->applies();
  };
  CHECK(proved(hs::Normal{}, hs::Unshrunk{}));
  CHECK(proved(hs::StudentT(), hs::NormalGamma()));
  CHECK_FALSE(proved(hs::StudentT::estimated(), hs::Unshrunk{}));
  CHECK_FALSE(proved(hs::Quantile(), hs::Unshrunk{}));
  CHECK_FALSE(proved(hs::Hyperbolic(), hs::Unshrunk{}));
  CHECK_FALSE(proved(hs::Normal{}, hs::Horseshoe{}));
}

TEST_CASE("a Glmm's fit follows the response's unit, and not a predictor's origin", "[glmm]") {
  hs::Engine rng(4);
  const hs::GlmmData data = slopes_data(rng);
  const hs::AnyPrior prior = GENERATE(hs::AnyPrior(hs::Unshrunk{}), hs::AnyPrior(hs::Horseshoe{}));
  const auto summary_of = [&](const hs::GlmmData& given) {
    return hs::fit(AnyGlmm(given, hs::StudentT(), prior)).summary;
  };
  const hs::Summary plain = summary_of(data);
  for (const double unit : {1e-8, 1e8}) {
    hs::GlmmData moved = data;
    moved.y *= unit;
    moved.x.col(2).array() += 1e9;
    const hs::Summary found = summary_of(moved);
    for (const char* name : {"beta[x]", "beta[w]", "sigma", "sd[g_x]", "u_g[1003]"}) {
      CAPTURE(unit, name);
      CHECK(std::abs(found[name].mean / unit - plain[name].mean) <
            most_errors * std::hypot(found[name].mcse_mean / unit, plain[name].mcse_mean));
    }
  }
}

TEST_CASE("predictions and log-likelihoods follow from the draws", "[glmm]") {
  hs::Engine rng(5);
  hs::GlmmData data = slopes_data(rng);
  data.y = (data.y / 4).array().exp();
  const AnyGlmm model(data, hs::Lognormal{}, hs::Unshrunk{});
  const hs::Fit fit = hs::fit(model, {.draws = 5000});
  const auto draws = [&](const char* name) { return Eigen::ArrayXd(fit.draws[name].reshaped()); };
  const Eigen::ArrayXd sigma = draws("sigma");

  const Eigen::ArrayXd eta = draws("intercept") + draws("u_g[1000]") + data.x(0, 2) * draws("beta[w]") +
                             data.x(0, 1) * (draws("beta[x]") + draws("u_g_x[1000]"));
  const Eigen::ArrayXd density = (-((std::log(data.y[0]) - eta) / sigma).square() / 2).exp() /
                                 (sigma * data.y[0] * std::sqrt(2 * std::numbers::pi));
  CHECK(model.posterior(fit).log_likelihood(data, 0).reshaped().array().isApprox(density.log(), 1e-10));

  const MatrixXd x{{1, data.x(0, 1), data.x(0, 2)}, {1, 2, 0}};
  const hs::Predictions found = model.posterior(fit).predict(
      {x, {}, {hs::random_term("g", {"1000", "new"}, x.leftCols(2), {"", "x"})}, data.names});
  CHECK(near(found.mean[0], (eta + sigma.square() / 2).exp().mean(), 1e-10));
  const Eigen::ArrayXd variance = sigma.square() + draws("sd[g]").square() + 4 * draws("sd[g_x]").square() +
                                  4 * draws("sd[g]") * draws("sd[g_x]") * draws("cor[g,g_x]");
  const Eigen::ArrayXd scores =
      (std::log(found.new_upper[1]) - draws("intercept") - 2 * draws("beta[x]")) / variance.sqrt();
  const double below = scores.unaryExpr([](double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }).mean();
  CHECK(std::abs(below - 0.95) < most_errors * std::sqrt(0.95 * 0.05 / static_cast<double>(scores.size())));

  CHECK_REFUSED("every random term", model.posterior(fit).predict({x, {}, {}, data.names}));
  CHECK_REFUSED("the fit's columns", model.posterior(fit).predict({data.x, {}, data.random}));
}

TEST_CASE("a level with no row gets its effect through the known covariance", "[glmm]") {
  hs::Engine rng(6);
  hs::GlmmData data = noise_data(40, 1, rng);
  MatrixXd known = MatrixXd::Identity(9, 9);
  known(8, 8) = 0.5;  // the last level is the mean of the first two
  known(8, 0) = known(0, 8) = known(8, 1) = known(1, 8) = 0.5;
  const auto with = [&](const MatrixXd& matrix) {
    data.random = {hs::with_covariance(hs::random_term("g", cyclic_labels(40, 8)), {cyclic_labels(9, 9), matrix})};
    return AnyGlmm(data, hs::Normal{}, hs::Unshrunk{});
  };
  const AnyGlmm model = with(known);
  const hs::Fit fit = hs::fit(model, {.draws = 100});
  CHECK(fit.draws["u_g[1008]"].isApprox((fit.draws["u_g[1000]"] + fit.draws["u_g[1001]"]) / 2, 1e-9));
  CHECK_REFUSED("not in the covariance",
                model.posterior(fit).predict({MatrixXd::Ones(1, 1), {}, {hs::random_term("g", {"other"})}}));
  known(8, 8) = 0.45;
  CHECK_REFUSED("not positive semi-definite", with(known));
  known(8, 2) = 0.1;
  CHECK_REFUSED("not symmetric", with(known));
}

TEST_CASE("a Glmm resumes exactly, and only as the same model", "[glmm]") {
  const Scratch scratch;
  hs::Engine rng(7);
  const hs::GlmmData data = slopes_data(rng);
  const AnyGlmm model(data, hs::StudentT(), hs::NormalGamma(0.05));
  hs::Options options{.draws = 100, .warmup = 50, .checkpoint = {.file = scratch / "checkpoint.bin"}};
  hs::fit(model, options);
  options.draws = 200;
  options.checkpoint.resume = true;
  CHECK_THROWS_AS(hs::fit(AnyGlmm(data, hs::StudentT(5), hs::NormalGamma(0.05)), options), std::invalid_argument);
  CHECK_THROWS_AS(hs::fit(AnyGlmm(data, hs::StudentT(), hs::NormalGamma(0.06)), options), std::invalid_argument);
  CHECK(hs::fit(model, options).draws.chain(3) ==
        hs::fit(model, {.draws = 200, .warmup = 50, .threads = 1}).draws.chain(3));
}

TEST_CASE("a Glmm refuses bad input by name", "[glmm]") {
  hs::Engine rng(8);
  const hs::GlmmData data = slopes_data(rng);
  const auto changed = [&](auto change) {
    hs::GlmmData copy = data;
    change(copy);
    return AnyGlmm(copy, hs::Normal{}, hs::Unshrunk{});
  };
  CHECK_REFUSED("cannot have the response", AnyGlmm(data, hs::Lognormal{}, hs::Unshrunk{}));
  CHECK_REFUSED("beta[w] must be finite", changed([](auto& d) { d.x(4, 2) = std::nan(""); }));
  CHECK_REFUSED("sd[g_x] must be finite", changed([](auto& d) { d.random[0].columns(4, 1) = std::nan(""); }));
  CHECK_REFUSED("needs 120 rows", changed([](auto& d) { d.random[0].level_of_row.pop_back(); }));
  CHECK_REFUSED("not from 0 to 11", changed([](auto& d) { d.random[0].level_of_row[0] = 12; }));
  CHECK_REFUSED("a single column", changed([](auto& d) { d.random[0].covariance = MatrixXd::Identity(12, 12); }));
  CHECK_REFUSED("global scale", AnyGlmm(data, hs::Normal{}, hs::Horseshoe{-1}));
  CHECK_REFUSED("inclusion prior", AnyGlmm(data, hs::Normal{}, hs::SpikeSlab{.inclusion_prior = {0, 1}}));
  CHECK_REFUSED("unshrunk column", AnyGlmm(data, hs::Normal{}, hs::Horseshoe{}, {.unshrunk = {3}}));
  CHECK_REFUSED("off the spike", AnyGlmm(data, hs::Normal{}, hs::SpikeSlab{}).certificate({hs::Sampler::ss}));
  CHECK_REFUSED("off the spike", AnyGlmm(data, hs::Normal{}, hs::SpikeSlab{}).conditionals());
  CHECK_REFUSED("skew needs", AnyGlmm(data, hs::Quantile(0.3), hs::Unshrunk{}, {.skew = 1}));
}

}  // namespace glmm_test
