// Requests with two meanings, and predictions that do not exist.
#include <cmath>
#include <sstream>
#include <string>

#include <hybridscan/analysis/analyze.hpp>
#include <hybridscan/analysis/predict.hpp>

#include "support/catch.hpp"

namespace meanings_test {

hs::Design design_of(const std::string& file, const hs::Request& request) {
  std::istringstream in(file);
  return hs::make_design(hs::Table(in, hs::formula_of(request).table_options()), request);
}

hs::PredictedRows predicted(const std::string& file, hs::Request request, const std::string& new_rows) {
  request.sampling.draws = 200;
  const hs::Result result = hs::analyze(design_of(file, request), request);
  std::istringstream in(new_rows);
  const hs::Table table(in, hs::new_data_options(hs::formula_of(request), result.recipe.schema));
  return hs::predict(result.recipe, result.fit.draws, table);
}

constexpr const char* lives = "t,e,g,n\n5,1,a,2\n7,0,b,3\n2,1,a,1\n9,1,b,1\n";

TEST_CASE("whole weights with censoring or a quantile need their meaning", "[analysis]") {
  hs::Request request{.formula = "Surv(t, e) ~ (1 | g)", .weights = "n"};
  CHECK_REFUSED("Surv() needs a family", design_of(lives, request));
  request.family = "lognormal";
  CHECK_REFUSED("`weights_are = repeats` or `weights_are = precisions`", design_of(lives, request));
  CHECK_REFUSED("as in R's rq", design_of(lives, {.formula = "t ~ 1", .family = "quantile", .weights = "n"}));
  request.weights_are = "precisions";
  CHECK(design_of(lives, request).weights == Eigen::Vector4d(2, 3, 1, 1));

  request.weights_are = "repeats";
  const hs::Design repeated = design_of(lives, request);
  const hs::Design written = design_of("t,e,g\n5,1,a\n5,1,a\n7,0,b\n7,0,b\n7,0,b\n2,1,a\n9,1,b\n",
                                       {.formula = request.formula, .family = "lognormal"});
  REQUIRE(repeated.y.size() == 7);
  CHECK(repeated.y == written.y);
  CHECK(repeated.weights.size() == 0);
  CHECK(repeated.censoring == written.censoring);
  CHECK(repeated.random[0].level_of_row == written.random[0].level_of_row);
  CHECK(repeated.lines.back() == 5);
}

TEST_CASE("a discrete family refuses weights that are something else than repeats", "[analysis]") {
  const std::string file = "x,y,s,n\n0.1,1,3,40\n0.7,0,9,25\n1.3,1,4,90\n2.9,0,7,31\n";
  hs::Request request{.formula = "y ~ x", .family = "logit", .weights = "n"};
  CHECK_REFUSED("survey", design_of(file, request));
  CHECK(design_of("x,y,n\n0,0,40\n0,1,9\n1,0,7\n1,1,50\n", request).weights.size() == 4);
  request.weights_are = "repeats";
  CHECK(design_of(file, request).weights.size() == 4);
  CHECK_REFUSED("equal the trials",
                design_of(file, {.formula = "cbind(s, n - s) ~ x", .family = "logit", .weights = "n"}));
  CHECK_REFUSED("offset(log(n))", design_of(file, {.formula = "s / n ~ x", .family = "poisson", .weights = "n"}));
}

TEST_CASE("proportions must have the decimals to give back their counts", "[analysis]") {
  const hs::Request request{.formula = "p ~ 1", .family = "logit", .weights = "n"};
  CHECK_REFUSED("0.001 of 20407 trials on line 2", design_of("p,n\n0.001,20407\n0.002,19000\n", request));
  CHECK_REFUSED("too coarsely", design_of("p,n\n0.001,20000\n0.002,20000\n0.004,20000\n", request));
  CHECK(design_of("p,n\n0.333,900\n0.002,1000\n", request).y == Eigen::Vector2d(300, 2));
  CHECK(design_of("p,n\n0.5,200\n0.25,200\n", request).y == Eigen::Vector2d(100, 50));
}

TEST_CASE("a row that the data do not determine is not predicted", "[analysis]") {
  const std::string file = "a,b,y\np,u,1\np,u,2\np,v,3\np,v,1\nq,u,2\nq,u,3\nq,u,1\n";
  const auto [formula, family] = GENERATE(table<std::string, std::string>(
      {{"y ~ a * b", "normal"}, {"y ~ 0 + a:b", "poisson"}, {"y ~ b * a", "ordered-logit"}}));
  const hs::PredictedRows rows = predicted(file, {.formula = formula, .family = family}, "a,b\np,v\nq,v\nq,u\n");
  for (const auto& column : rows.columns) {
    CHECK((column.values.array().isNaN() == Eigen::Array<bool, 3, 1>(false, true, false)).all());
  }
  REQUIRE(rows.warnings.size() == 1);
  CHECK_HAS(rows.warnings[0].text, "do not determine line 3");
}

TEST_CASE("a new level under a log link has a median and no mean, and missing weights are named", "[analysis]") {
  const hs::PredictedRows rows =
      predicted(lives, {.formula = "t ~ (1 | g)", .family = "lognormal", .weights = "n"}, "g\na\nc\n");
  CHECK(std::isfinite(rows.columns.front().values[0]));
  CHECK(std::isnan(rows.columns.front().values[1]));
  CHECK(rows.columns.back().name == "fit_median");
  CHECK(rows.columns.back().values.allFinite());
  REQUIRE(rows.warnings.size() == 3);
  CHECK_HAS(rows.warnings[1].text, "has no mean (line 3)");
  CHECK_HAS(rows.warnings[2].text, "lack the weights 'n'");
}

}  // namespace meanings_test
