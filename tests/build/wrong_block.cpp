// Must not compile: the block takes its parameters by value.
#include <hybridscan/kernels/scans.hpp>

int main() {
  auto kernel = hybridscan::hybrid_scan([](const double&, double&, auto&) {}, [](double, const double&, auto&) {});
  hybridscan::State state{0.0, 0.0};
  hybridscan::Engine rng;
  kernel(state, rng);
}
