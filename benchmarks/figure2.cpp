// The paper's Figure 2: a million iterations of the Laplace toy. Usage: figure2 [OUT.svg]
#include <array>

#include <hybridscan/chains/compare_scans.hpp>

#include "../examples/laplace_toy.hpp"
#include "figure.hpp"

using namespace bench;

int main(int argc, char** argv) {
  constexpr Eigen::Index last = 10;
  const auto tracked = hs::track_each({"u", "u^2"}, [](double u) { return std::array{u, u * u}; });
  // With one block, the hybrid scan is DA, and with its move the sandwich.
  const auto scans =
      hs::compare_scans(hs::State{0.0, 0.0}, {.chains = 1, .draws = 1'000'000}, tracked, laplace_toy::draw_z,
                        hs::with_sandwich(laplace_toy::redraw_size, laplace_toy::draw_u));
  const hs::Draws& da = scans["hs"].draws;
  const hs::Draws& sandwich = scans["hss"].draws;
  std::cout << scans;
  Figure figure;
  for (const char* name : {"u^2", "u"}) {
    Eigen::MatrixXd curves(last + 1, 2);
    curves << hs::autocorrelation(da[name].col(0), last), hs::autocorrelation(sandwich[name].col(0), last);
    figure.add_panel(text("Autocorrelation of ", name), "lag", {"DA", "sandwich"}, curves);
  }
  figure.write(argc > 1 ? argv[1] : "figure2.svg");
}
