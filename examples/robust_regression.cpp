// A straight line through data with two gross errors.
#include <iostream>

#include <hybridscan/models/scale_mixture/regression.hpp>

namespace hs = hybridscan;

int main() {
  Eigen::MatrixXd x(10, 2);
  x << Eigen::VectorXd::Ones(10), Eigen::VectorXd::LinSpaced(10, 1, 10);
  Eigen::VectorXd y(10);
  y << 2.9, 5.2, 7.1, 35, 10.8, 13.1, 15.2, 16.9, -4, 21.1;

  const hs::RobustRegression model(x, y, hs::StudentT(2), {.names = {"intercept", "slope"}});
  const hs::Fit fit = hs::fit(model, {.draws = 5000});
  std::cout << fit << "The slope is about " << fit.summary["slope"].mean << ".\n";
}
