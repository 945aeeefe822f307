#include <hybridscan/random/batch.hpp>

double second_draw();

int main() {
  hybridscan::Engine rng;
  std::array<double, 1> draw{};
  hybridscan::fill_gamma(draw, 2, 1, rng);
  return draw[0] == second_draw() ? 0 : 1;
}
