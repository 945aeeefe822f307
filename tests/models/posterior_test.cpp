#include <cmath>
#include <vector>

#include <hybridscan/hybridscan.hpp>

#include "support/statistics.hpp"

namespace posterior_test {

using Eigen::MatrixXd;
using Eigen::VectorXd;

hs::Draws constant_draws(const std::vector<std::string>& names, const std::vector<double>& values) {
  return {names, std::vector<std::vector<double>>(20'000, values)};
}

TEST_CASE("a Glmm's posterior reads the draws of the paper's models", "[posterior]") {
  const MatrixXd ones = MatrixXd::Ones(2, 1);
  const VectorXd y{{1, 7}};
  const hs::Draws location = constant_draws({"mu", "sigma2"}, {1, 4});
  CHECK(hs::GlmmPosterior(location, hs::StudentT(1)).log_likelihood({ones, y, {}, {"intercept"}}, 1) ==
        hs::RegressionPosterior(location, hs::StudentT(1)).log_likelihood(ones, y, 1));

  const hs::Draws mixed =
      constant_draws({"beta[1]", "u_g[a]", "lambda0", "lambda[g]", "sigma", "sd[g]"}, {2, 1, 1.0 / 9, 1.0 / 16, 3, 4});
  const hs::GlmmData data{ones, y, {hs::random_term("g", {"a", "new"})}};
  CHECK(hs::GlmmPosterior(mixed, hs::Normal{}).predict(data).new_upper ==
        hs::MixedPosterior(mixed, ones, {hs::random_intercepts("g", {"a", "new"})}).predict().new_upper);
}

TEST_CASE("a new level's correlated effects add their variance to a row", "[posterior]") {
  const hs::Draws draws = constant_draws({"beta[1]", "u_g[a]", "u_g_x[a]", "sigma", "sd[g]", "sd[g_x]", "cor[g,g_x]"},
                                         {10, 1, -2, 1, 3, 2, -0.5});
  const MatrixXd columns{{1, 3}, {1, 3}};
  const hs::GlmmData data{MatrixXd::Ones(2, 1), {}, {hs::random_term("g", {"a", "new"}, columns, {"", "x"})}};
  const hs::GlmmPosterior posterior(draws, hs::Normal{});
  const hs::Predictions found = posterior.predict(data, {.level = 0.682689});
  const double sd = std::sqrt(9 + 36 - 18.0);
  CHECK(found.fit_upper[0] == 5);
  CHECK(std::abs(found.fit_upper[1] - (10 + sd)) < most_errors * 1.51 * sd / std::sqrt(20'000.0));
  CHECK(posterior.fitted(data).isApprox(Eigen::Vector2d(5, 10), 1e-10));
}

TEST_CASE("a row of a factor may have several levels, known and new", "[posterior]") {
  const hs::Draws draws =
      constant_draws({"beta[1]", "u_g[1]", "lambda0", "lambda[g]", "sigma", "sd[g]"}, {2, 1, 1, 0.25, 1, 2});
  const MatrixXd x = MatrixXd::Ones(1, 1);
  const MatrixXd z{{5, 3, -4}};
  const auto found = hs::MixedPosterior(draws, x, {{"g", z.sparseView()}}).predict({.level = 0.682689});
  CHECK(std::abs(found.fit_upper[0] - (7 + 10)) < most_errors * 1.51 * 10 / std::sqrt(20'000.0));
  CHECK_REFUSED("needs 1 rows", hs::MixedPosterior(draws, x, {{"g", z.transpose().sparseView()}}));
}

TEST_CASE("a posterior refuses what its family does not have", "[posterior]") {
  const hs::GlmmData data{MatrixXd::Ones(1, 1), VectorXd::Ones(1)};
  const hs::Draws counts = constant_draws({"beta[1]"}, {0});
  CHECK_REFUSED("only a family with a sigma", hs::GlmmPosterior(counts, hs::Poisson{}).weights(data));
  CHECK_REFUSED("needs its model's layout", hs::GlmmPosterior(counts, hs::ZeroInflated(hs::Poisson{})));
  CHECK_REFUSED("no variable sigma", hs::GlmmPosterior(counts, hs::Normal{}));
}

}  // namespace posterior_test
