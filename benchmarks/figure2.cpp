// The paper's Figure 2: a million iterations of the Laplace toy. Usage: figure2 [OUT.svg]
#include <hybridscan/diagnostics/convergence.hpp>

#include "../examples/laplace_toy.hpp"
#include "figure.hpp"

using namespace bench;

int main(int argc, char** argv) {
  constexpr Eigen::Index last = 10;
  const hs::Options options{.chains = 1, .draws = 1'000'000};
  const hs::Draws da = laplace_toy::run(false, options);
  const hs::Draws sandwich = laplace_toy::run(true, options);
  Figure figure;
  for (const char* name : {"u^2", "u"}) {
    Eigen::MatrixXd curves(last + 1, 2);
    curves << hs::autocorrelation(da[name].col(0), last), hs::autocorrelation(sandwich[name].col(0), last);
    figure.add_panel(text("Autocorrelation of ", name), "lag", {"DA", "sandwich"}, curves);
  }
  figure.write(argc > 1 ? argv[1] : "figure2.svg");
}
