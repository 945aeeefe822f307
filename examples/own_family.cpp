// A family of your own, beside correlated random intercepts and slopes.
#include "own_family.hpp"

#include <iostream>

#include <hybridscan/models/glmm/glmm.hpp>

namespace hs = hybridscan;

int main() {
  hs::Engine rng(1);
  Eigen::MatrixXd x = Eigen::MatrixXd::NullaryExpr(240, 2, [&] { return hs::draw_normal(0, 1, rng); });
  x.col(0).setOnes();
  const Eigen::MatrixXd lines = Eigen::MatrixXd::NullaryExpr(20, 2, [&] { return hs::draw_normal(2, 1, rng); });
  Eigen::VectorXd y(x.rows());
  std::vector<std::string> subjects;
  for (Eigen::Index row = 0; row < y.size(); ++row) {
    subjects.push_back(std::to_string(row % 20));
    y[row] = hs::draw_normal(x.row(row).dot(lines.row(row % 20)), 1 / std::sqrt(Contaminated::draw_mixing(rng)), rng);
  }

  const hs::GlmmData data{x, y, {hs::random_term("subject", subjects, x, {"", "x"})}, {"intercept", "slope"}};
  const hs::Glmm model(data, Contaminated{});
  const auto ratio = [](const hs::GlmmParams& params) { return params.beta[1] / params.sigma; };
  const hs::Fit fit = hs::fit(model, {.draws = 2000}, {}, hs::track("ratio", ratio));
  std::cout << fit << "elpd_loo is " << model.posterior(fit).loo(data).elpd << ".\n";
}
