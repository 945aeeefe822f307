// Student-t location and scale for the first twenty of Newcomb's passage times of light, one of them far off.
#include <iostream>

#include <hybridscan/models/student_t/location.hpp>

namespace hs = hybridscan;

int main() {
  Eigen::VectorXd times(20);
  times << 28, -44, 29, 30, 24, 28, 37, 32, 36, 27, 26, 28, 29, 26, 27, 22, 23, 20, 25, 25;

  const hs::StudentTLocation model(times, 4);
  std::cout << hs::fit(model, {.draws = 5000}, {.sampler = hs::Sampler::sandwich});
}
