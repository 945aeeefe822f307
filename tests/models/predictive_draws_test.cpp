// Predictions from made-up draws, whose right values are known.
#include "models/glmm_case.hpp"

namespace predictive_draws_test {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Eigen::Index length = 20'000;

hs::Draws constant_draws(const std::vector<std::string>& names, const std::vector<double>& values) {
  std::vector<double> chain;
  for (Eigen::Index draw = 0; draw < length; ++draw) {
    chain.insert(chain.end(), values.begin(), values.end());
  }
  return {names, {chain}};
}

hs::Draws mixed_draws() {
  return constant_draws({"beta[1]", "u_g[a]", "u_g_x[a]", "u_s[1]", "sigma", "sd[g]", "sd[g_x]", "sd[s]", "cor[g,g_x]"},
                        {10, 1, 2, 100, 0.5, 2, 3, 1, -0.6});
}

hs::GlmmData rows_at(const VectorXd& x, const std::vector<std::string>& levels) {
  hs::GlmmData data{MatrixXd::Ones(x.size(), 1)};
  data.random = {hs::random_term("g", levels, (MatrixXd(x.size(), 2) << data.x, x).finished(), {"", "x"}),
                 hs::smooth_term("s", x)};
  return data;
}

TEST_CASE("rows of one new level share its intercept and slope, and nothing else", "[posterior]") {
  const hs::Draws draws = mixed_draws();
  const hs::GlmmPosterior posterior(draws, hs::AnyFamily(hs::Normal{}));
  const hs::GlmmData data = rows_at(VectorXd{{0, 1, 1, 0}}, {"new", "new", "new", "other"});
  const MatrixXd fits = posterior.predictive_draws(data).values;
  CHECK(fits.col(1) == fits.col(2));
  const MatrixXd seen = posterior.predictive_draws(data, hs::DrawsOf::observation).values;
  const MatrixXd covariance{{4.25, 0.4, 0.4, 0}, {0.4, 6.05, 5.8, 0}, {0.4, 5.8, 6.05, 0}, {0, 0, 0, 4.25}};
  const MatrixXd centred = seen.transpose().colwise() - VectorXd{{10, 110, 110, 10}};
  CHECK(worst_moment_error(covariance.llt().matrixL().solve(centred)) < most_errors);
  CHECK(worst_moment_error(covariance.diagonal().cwiseSqrt().cwiseInverse().asDiagonal() * centred) > most_errors);
  CHECK(posterior.predictive_draws(data, hs::DrawsOf::observation, {}, {.threads = 1}).values == seen);
}

TEST_CASE("averages weigh their rows, and a typical group keeps the smooths", "[posterior]") {
  const hs::Draws draws = mixed_draws();
  const hs::GlmmPosterior posterior(draws, hs::AnyFamily(hs::Normal{}), {.smooths = {"s"}});
  hs::GlmmData data = rows_at(VectorXd{{0, 1, 2}}, {"a", "a", "a"});
  const auto averages = [&](const hs::Averaging& averaging) -> VectorXd {
    return posterior.predictive_draws(data, hs::DrawsOf::fit, averaging).values.row(7);
  };
  CHECK(averages({}) == VectorXd{{11, 113, 215}});
  CHECK(averages({{1, 0, 1}, VectorXd{{3, 5, 1}}}).isApprox(VectorXd{{113, 62}}));
  CHECK_REFUSED("row 2 has -5", averages({{1, 0, 1}, VectorXd{{3, -5, 1}}}));
  CHECK_REFUSED("each of the 3 rows", averages({{0, 0}}));

  CHECK(posterior.predict(data, {.typical_group = true}).mean == VectorXd{{10, 110, 210}});
  data.random.erase(data.random.begin());
  CHECK(posterior.predict(data, {.typical_group = true}).mean == VectorXd{{10, 110, 210}});
  data.random.clear();
  CHECK_REFUSED("every random term", posterior.predict(data, {.typical_group = true}));
}

TEST_CASE("survival is the upper tail of a new observation", "[posterior]") {
  const hs::Draws draws = constant_draws({"beta[1]", "sigma"}, {1, 0.5});
  const hs::GlmmData data{MatrixXd::Ones(1, 1)};
  const hs::PredictOptions options{.survival_at = {2, 5}};
  const hs::GlmmPosterior weibull(draws, hs::AnyDiscreteFamily(hs::Weibull()));
  CHECK(near(weibull.predict(data, options).probabilities(0, 1), std::exp(-25 / std::exp(2)), 1e-10));
  CHECK(near(weibull.predictive_draws(data, hs::DrawsOf::fit, {}, options).values(3, 0), std::exp(-4 / std::exp(2)),
             1e-12));
  CHECK(near(weibull.fitted(data)[0], std::exp(1) * std::tgamma(1.5), 1e-10));
  const hs::GlmmPosterior lognormal(draws, hs::AnyFamily(hs::Lognormal{}));
  CHECK(near(lognormal.predict(data, options).probabilities(0, 0),
             std::erfc((std::log(2) - 1) * std::numbers::sqrt2) / 2, 1e-10));
  CHECK_REFUSED("Weibull", hs::GlmmPosterior(draws, hs::AnyDiscreteFamily(hs::Poisson{})).predict(data, options));
  CHECK_REFUSED("no new observations", weibull.predictive_draws(data, hs::DrawsOf::observation, {}, options));
}

}  // namespace predictive_draws_test
