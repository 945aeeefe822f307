// More predictors than rows, of which three matter, and a random intercept for each of eight batches.
#include <iostream>
#include <string>
#include <vector>

#include <hybridscan/models/shrinkage_mixed/mixed_model.hpp>

namespace hs = hybridscan;

int main() {
  hs::Engine rng(7);
  const auto noise = [&] { return hs::draw_normal(0, 1, rng); };
  Eigen::MatrixXd x = Eigen::MatrixXd::NullaryExpr(96, 121, noise);
  x.col(0).setOnes();
  const Eigen::VectorXd batch_effects = Eigen::VectorXd::NullaryExpr(8, noise);
  Eigen::VectorXd y = 10 * x.col(0) + 3 * x.col(1) - 2 * x.col(2) + 2 * x.col(3);
  std::vector<std::string> batches;
  for (Eigen::Index row = 0; row < y.size(); ++row) {
    batches.push_back(std::to_string(row % 8));
    y[row] += batch_effects[row % 8] + noise();
  }

  const hs::MixedModel model(x, y, {.unshrunk = {0}, .factors = {hs::random_intercepts("batch", batches)}});
  const hs::Fit fit = hs::fit(model, {.target_mcse = 0.05});
  for (const char* name : {"beta[1]", "beta[2]", "beta[3]", "beta[4]", "beta[5]", "sigma", "sd[batch]"}) {
    std::cout << name << " lies between " << fit.summary[name].q5 << " and " << fit.summary[name].q95 << '\n';
  }
  std::cout << fit.certificate;
}
