#include <sstream>

#include <hybridscan/analysis/analyze.hpp>

#include "support/catch.hpp"

namespace survival_test {

TEST_CASE("a censored fit has Kaplan and Meier's curve and its own for each level", "[analysis]") {
  std::istringstream file("t,event,arm\n1,1,a\n2,0,a\n3,1,a\n3,1,a\n5,0,a\n4,1,b\n6,1,b\n8,0,b\n9,1,b\n");
  const hs::Request request{
      .formula = "Surv(t, event) ~ arm", .family = GENERATE("weibull", "lognormal"), .sampling = {.draws = 10}};
  const hs::Table table(file, hs::table_options_of(request), "times");
  const hs::Result result = hs::analyze(table, request);
  REQUIRE(result.survival.size() == 2);
  const hs::SurvivalCurve& curve = result.survival[0];
  CHECK(curve.name == "arm=a");
  CHECK(curve.step_times == Eigen::VectorXd{{0, 1, 1, 3, 3, 5, 5}});
  CHECK(curve.step_shares.isApprox(Eigen::VectorXd{{1, 1, 0.8, 0.8, 0.8 / 3, 0.8 / 3, 0.8 / 3}}));
  const hs::PredictedRows at_five = hs::predict(result.recipe, result.fit.draws, table, {.survival_at = {5}});
  CHECK(
      near(curve.fitted.tail(1)[0], hs::detail::find_named(at_five.columns, "survival[5]", "column").values[0], 1e-12));
}

}  // namespace survival_test
