// A coefficient prior of your own, in a regression of the upper quartile.
#include "own_prior.hpp"

#include <iostream>

#include <hybridscan/models/families/quantile.hpp>
#include <hybridscan/models/glmm/glmm.hpp>

namespace hs = hybridscan;

int main() {
  hs::Engine rng(1);
  const auto noise = [&] { return hs::draw_normal(0, 1, rng); };
  Eigen::MatrixXd x = Eigen::MatrixXd::NullaryExpr(200, 12, noise);
  x.col(0).setOnes();
  const Eigen::VectorXd y = 3 * x.col(1) - x.col(2) + Eigen::VectorXd::NullaryExpr(200, noise);

  const hs::Glmm model({x, y}, hs::Quantile(0.75), StudentCoefficients{});
  std::cout << hs::fit(model, {.target_mcse = 0.05});
}
