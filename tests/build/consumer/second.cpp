#include <Eigen/Core>

#include <hybridscan/random/batch.hpp>

double second_draw() {
  hybridscan::Engine rng;
  Eigen::VectorXd draw(1);
  hybridscan::fill_gamma(draw, 2, 1, rng);
  return draw[0];
}
