#include "models/glmm_case.hpp"

namespace stated_priors_test {

using Eigen::VectorXd;
using Lines = std::vector<std::string>;

hs::GlmmData named_data() {
  hs::Engine rng(1);
  hs::GlmmData data = noise_data(40, 3, rng);
  data.x.col(1).array() += 100;
  data.names = {"intercept", "beta[net price]", "beta[b]"};
  data.random = {hs::random_term("g", cyclic_labels(40, 8), data.x(Eigen::indexing::all, {0, 2}), {"", "b"}),
                 hs::smooth_term("s(b)", hs::make_spline(data.x.col(2)).penalised(data.x.col(2)))};
  return data;
}

AnyGlmm with(const Lines& priors, const hs::AnyPrior& shrinkage = hs::Unshrunk{},
             const hs::GlmmData& data = named_data()) {
  return AnyGlmm(data, hs::StudentT::estimated(), shrinkage, {.priors = priors});
}

TEST_CASE("priors bind by name and by class, and each is listed", "[glmm]") {
  const Lines listed = with({"beta ~ normal(0, 5)", " beta[ `net price` ]~student_t( 3,-1,2.5e-1 )",
                             "sd ~ exponential(2)", "sd[g_b] ~ cauchy(0, 1)", "cor ~ lkj(2)", "nu ~ gamma(3, 1)",
                             "sigma ~ normal(0, 1)", "intercept ~ normal(1, 2)"})
                           .prior()
                           .listed;
  REQUIRE(listed.size() == 9);
  CHECK(Lines(listed.begin(), listed.begin() + 3) ==
        Lines{"sigma ~ normal(0, 1)", "sd[g] ~ exponential(2)", "sd[g_b] ~ cauchy(0, 1)"});
  CHECK_HAS(listed[3], "sd[s(b)] ~ student_t(2, 0, ");
  CHECK_HAS(listed[3], "# default");
  CHECK(Lines(listed.begin() + 4, listed.end()) ==
        Lines{"cor ~ lkj(2)", "nu ~ gamma(3, 1)", "intercept ~ normal(1, 2)  # at the columns' means",
              "beta[net price] ~ student_t(3, -1, 0.25)", "beta[b] ~ normal(0, 5)"});
}

TEST_CASE("a column with a prior of its own is neither shrunk nor dropped", "[glmm]") {
  CHECK(with({"beta[b] ~ normal(0, 1)"}, hs::Horseshoe{}).prior().unshrunk == std::vector<Eigen::Index>{0, 2});
  hs::GlmmData twins = named_data();
  twins.x.col(2) = 2 * twins.x.col(1);
  CHECK(with({}, hs::Unshrunk{}, twins).layout().dropped == Lines{"beta[b]"});
  CHECK(with({"beta[b] ~ normal(0, 1)"}, hs::Unshrunk{}, twins).layout().dropped.empty());
  CHECK(with({"beta[net price] ~ normal(0, 1)"}, hs::Unshrunk{}, twins).layout().dropped.empty());
}

TEST_CASE("a prior that matches nothing, or cannot be meant, is refused", "[glmm]") {
  CHECK_REFUSED("the nearest is 'beta[net price]'", with({"beta[netprise] ~ normal(0, 1)"}));
  CHECK_REFUSED("no parameter for the prior 'dispersion'", with({"dispersion ~ exponential(1)"}));
  CHECK_REFUSED("no unshrunk coefficient", with({"beta ~ normal(0, 1)"}, hs::Horseshoe{}));
  CHECK_REFUSED("has two for 'beta[ b ]'", with({"beta[b] ~ normal(0, 1)", "beta[ b ] ~ normal(0, 2)"}));
  CHECK_REFUSED("must be normal, student_t or cauchy", with({"beta ~ exponential(1)"}));
  CHECK_REFUSED("must be lkj", with({"cor ~ normal(0, 1)"}));
  CHECK_REFUSED("exponential or gamma", with({"sd ~ lkj(1)"}));
  CHECK_REFUSED("unknown distribution", with({"sd ~ uniform(0, 1)"}));
  for (const char* wrong : {"normal(0)", "normal(0, 1, 2)", "normal(0, sd = 1)", "normal(0, 1", "normal(0, 1) x",
                            "normal(0, nan)", "normal(0,)"}) {
    CHECK_REFUSED("as in normal(mean, sd)", with({std::string("beta ~ ") + wrong}));
  }
  CHECK_REFUSED("is positive", with({"beta ~ normal(0, 0)"}));
  CHECK_REFUSED("at least 0.1", with({"sd ~ gamma(0.001, 0.001)"}));
  CHECK_REFUSED("must have the form", with({"normal(0, 1)"}));

  hs::GlmmData data = named_data();
  CHECK_REFUSED("`beta_sd` both",
                AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}, {.beta_sd = 1, .priors = {"beta[b] ~ normal(0, 1)"}}));
  CHECK_REFUSED("`sigma2_scale` both",
                AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}, {.sigma2_scale = 1, .priors = {"sigma ~ normal(0, 1)"}}));
  data.random[0].sd_scale = 1;
  CHECK_REFUSED("`group_scale` both", with({"sd ~ normal(0, 1)"}, hs::Unshrunk{}, data));
}

TEST_CASE("the resolved prior carries the stated ones, and only normal coefficients keep a proof", "[glmm]") {
  const AnyGlmm model = with({"beta[b] ~ cauchy(0, 1)", "sd ~ exponential(1)"});
  const AnyGlmm again(named_data(), hs::StudentT::estimated(), hs::Unshrunk{}, {.resolved = model.resolved_prior()});
  const hs::Options options{.chains = 1, .draws = 20, .warmup = 20};
  CHECK(hs::fit(model, options).draws.chain(0) == hs::fit(again, options).draws.chain(0));
  const auto is_proved = [](const std::string& prior) {
    return AnyGlmm(named_data(), hs::Normal{}, hs::Unshrunk{}, {.priors = {prior}})
        .certificate({})
        .own_proof.value()
        .applies();
  };
  CHECK(is_proved("beta ~ normal(0, 1)"));
  CHECK_FALSE(is_proved("beta ~ cauchy(0, 1)"));
  CHECK_FALSE(is_proved("sd ~ normal(0, 1)"));
  CHECK_FALSE(is_proved("sigma ~ normal(0, 1)"));
}

/// The posterior probability that the slope is over 0.1, by quadrature over it and sigma. The intercept is nearly flat.
double exact_share(const hs::GlmmData& data, double prior_scale) {
  const VectorXd x = data.x.col(1).array() - data.x.col(1).mean();
  const VectorXd y = data.y.array() - data.y.mean();
  const Eigen::ArrayXd sigmas = Eigen::ArrayXd::LinSpaced(200, 0.3, 4);
  double total = 0;
  double far = 0;
  for (const double u : VectorXd::LinSpaced(8001, -12, 12).eval()) {  // The Cauchy variate is sinh u.
    const double slope = prior_scale * std::sinh(u);
    const double mass =
        (-39 * sigmas.log() - (y - slope * x).squaredNorm() / (2 * sigmas.square()) - sigmas).exp().sum() /
        std::cosh(u);
    total += mass;
    far += slope > 0.1 ? mass : 0;
  }
  return far / total;
}

TEST_CASE("a narrow Cauchy prior that the data contradict gives each mode its weight", "[glmm][long]") {
  hs::GlmmData data = named_data();
  data.random.clear();
  data.x.conservativeResize(40, 2);
  data.names.pop_back();
  const VectorXd x = data.x.col(1).array() - data.x.col(1).mean();
  data.y += (5.2 / x.norm() - x.dot(data.y) / x.squaredNorm()) * x;
  const AnyGlmm model(data, hs::Normal{}, hs::Unshrunk{},
                      {.priors = {"intercept ~ normal(0, 1000)", "beta ~ cauchy(0, 1e-4)", "sigma ~ exponential(1)"}});
  const Eigen::MatrixXd is_far =
      (hs::fit(model, {.draws = 5000}).draws["beta[net price]"].array() > 0.1).cast<double>();
  CAPTURE(is_far.mean());
  CHECK(hs::mcse_mean(is_far) < 0.02);
  CHECK(std::abs(is_far.mean() - exact_share(data, 1e-4)) < most_errors * hs::mcse_mean(is_far));
  CHECK(std::abs(is_far.mean() - exact_share(data, 3e-4)) > most_errors * hs::mcse_mean(is_far));
}

}  // namespace stated_priors_test
