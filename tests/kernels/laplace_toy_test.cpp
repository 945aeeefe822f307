#include <hybridscan/diagnostics/convergence.hpp>

#include "../../examples/laplace_toy.hpp"
#include "support/statistics.hpp"

TEST_CASE("the Laplace toy has the exact lag-1 autocorrelations of Figure 2", "[kernels][long]") {
  constexpr int chains = 40;
  const auto errors = [](const hs::Draws& draws, const char* name, double exact) {
    const Eigen::MatrixXd values = draws[name];
    const Eigen::ArrayXd each = Eigen::ArrayXd::NullaryExpr(
        chains, [&](Eigen::Index chain) { return hs::autocorrelation(values.col(chain), 1)[1]; });
    return std::abs(each.mean() - exact) / std::sqrt((each - each.mean()).square().sum() / (chains * (chains - 1)));
  };
  const hs::Draws da = laplace_toy::run(false, {.chains = chains, .draws = 50'000});
  const hs::Draws sandwich = laplace_toy::run(true, {.chains = chains, .draws = 50'000});
  CHECK(errors(da, "u", 2.0 / 3) < most_errors);
  CHECK(errors(da, "u^2", 2.0 / 3) < most_errors);
  CHECK(errors(sandwich, "u", 1.0 / 3) < most_errors);
  CHECK(errors(sandwich, "u^2", 0) < most_errors);
  CHECK(errors(da, "u", 1.0 / 3) > most_errors);
}
