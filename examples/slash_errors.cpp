// Regression with a mixing density of your own. Slash errors have weights z ~ Beta(a, 1).
#include <cmath>
#include <iostream>
#include <limits>

#include <hybridscan/models/scale_mixture/regression.hpp>

namespace hs = hybridscan;

struct Slash {
  double a = 1;

  template <hs::BitGenerator Rng>
  double draw(Rng& rng) const {
    return std::pow(hs::draw_uniform(rng), 1 / a);
  }

  [[nodiscard]] double log_density(double z) const {
    return z <= 1 ? (a - 1) * std::log(z) : -std::numeric_limits<double>::infinity();
  }
};

int main() {
  hs::Engine rng(3);
  const Slash slash{1.5};
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(200, 2);
  Eigen::VectorXd y(200);
  for (Eigen::Index row = 0; row < y.size(); ++row) {
    x(row, 1) = hs::draw_normal(0, 1, rng);
    y[row] = hs::draw_normal(1 + 2 * x(row, 1), 1 / std::sqrt(slash.draw(rng)), rng);
  }

  const hs::RobustRegression model(x, y, hs::ScaleMixture(slash));
  std::cout << hs::fit(model, {.draws = 2000});
}
