#include <algorithm>
#include <iostream>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include <hybridscan/analysis/analyze.hpp>
#include <hybridscan/analysis/predict.hpp>
#include <hybridscan/linalg/detail/decompositions.hpp>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace analyze_test {

constexpr const char* intercepts = "Reaction ~ Days + (1 | Subject)";

hs::Table table_for(const hs::Request& request, const std::string& more_rows = "") {
  std::istringstream in(contents(source_file("examples/data/sleepstudy.csv")) + more_rows);
  return {in, hs::formula_of(request).table_options()};
}

hs::Result result_of(hs::Request request, const hs::Control& control = {}) {
  request.sampling.draws = request.sampling.draws.value_or(50);
  return hs::analyze(table_for(request), request, control);
}

std::optional<std::string> in_capitals(const std::string& setting, const std::string& value) {
  return setting == "missing" || setting == "family" ? std::optional("SET(" + setting + "," + value + ")")
                                                     : std::nullopt;
}

TEST_CASE("each preset gives the draws of its model in the library", "[analysis]") {
  const hs::Options options{.draws = 50};
  const auto same = [](const hs::Result& result, const hs::Fit& fit) {
    return result.fit.draws.names() == fit.draws.names() && result.fit.draws.chain(3) == fit.draws.chain(3) &&
           result.fit.certificate.theorem == fit.certificate.theorem;
  };
  const hs::Request composed{.formula = intercepts, .family = "student", .nu = 7, .beta_sd = 500};
  const hs::Design columns = hs::make_design(table_for(composed), composed);
  CHECK(same(result_of(composed), hs::fit(hs::Glmm(columns, hs::StudentT(7), {}, {.beta_sd = 500}), options)));

  CHECK(same(result_of({.formula = "Reaction", .preset = "location", .mu_mean = 250, .mu_sd = 9}),
             hs::fit(hs::StudentTLocation(columns.y, 4, hs::NormalPrior{250, 9}), options)));

  hs::RegressionSpec conjugate{.names = columns.names};
  conjugate.prior.kind = hs::PriorKind::conjugate;
  const hs::RobustRegression robust(columns.x, columns.y, hs::Hyperbolic::laplace(), conjugate);
  CHECK(same(
      result_of({.formula = "Reaction ~ Days", .preset = "robust", .family = "laplace", .prior_kind = "conjugate"}),
      hs::fit(robust, options)));

  const hs::Request mixed{.formula = intercepts, .preset = "mixed", .sigma2_shape = 2, .sigma2_scale = 900};
  const hs::MixedSpec spec{.unshrunk = {0},
                           .factors = hs::make_design(table_for(mixed), mixed).factors,
                           .noise = {2, 900},
                           .names = columns.names};
  CHECK(same(result_of(mixed), hs::fit(hs::MixedModel(columns.x, columns.y, spec), options)));
}

TEST_CASE("ready-made columns give the fit and the predictions of their table", "[analysis]") {
  const hs::Request request{.formula = "Reaction ~ Days + offset(Days)", .sampling = {.draws = 50}};
  const hs::Table table = table_for(request);
  const hs::Design read = hs::make_design(table, request);
  hs::Design own;
  own.x = read.x;
  own.y = read.y;
  own.offset = read.offset;
  CHECK_REFUSED("Coding::composed", hs::analyze(own, request));
  own.schema.coding = hs::Coding::composed;
  CHECK_REFUSED("name its 2 columns", hs::analyze(own, request));
  own.names = {"intercept", "beta[Days]"};
  const hs::Result found = hs::analyze(own, request);
  const hs::Result wanted = hs::analyze(table, request);
  CHECK(found.fit.draws.chain(0) == wanted.fit.draws.chain(0));
  CHECK(hs::predict(found.recipe, found.fit.draws, own).columns[0].values ==
        hs::predict(wanted.recipe, wanted.fit.draws, table).columns[0].values);
}

TEST_CASE("a setting that the model would not read is refused by name", "[analysis]") {
  const std::string line = "Reaction ~ Days";
  CHECK_REFUSED("`nu` belongs to `family = t`", result_of({.formula = line, .nu = 3}));
  CHECK_REFUSED("`global_scale` belongs to `coefficients = horseshoe`",
                result_of({.formula = line, .global_scale = 1}));
  CHECK_REFUSED("`certified` belongs to `preset = mixed`", result_of({.formula = line, .certified = true}));
  CHECK_REFUSED("`weights` belongs to `preset = fit`",
                result_of({.formula = line, .preset = "mixed", .weights = "Days"}));
  CHECK_REFUSED("`shrinkage_rate` belongs", result_of({.formula = line, .preset = "robust", .shrinkage_rate = 1}));
  CHECK_REFUSED("`preset` must be one of fit, location", result_of({.formula = line, .preset = "lasso"}));
  CHECK_REFUSED("t, hyperbolic or laplace", result_of({.formula = line, .preset = "robust", .family = "normal"}));
  CHECK_REFUSED("given together", result_of({.formula = "Reaction", .preset = "location", .mu_sd = 1}));
  CHECK_REFUSED("either `nu` or", result_of({.formula = line, .family = "t", .nu = 3, .estimate_nu = true}));
  CHECK_REFUSED("beta_sd", result_of({.formula = line, .preset = "robust", .beta_sd = -1}));
  CHECK_REFUSED("nearest is 'flat'", result_of({.formula = line, .preset = "robust", .prior_kind = "flag"}));
}

TEST_CASE("each warning comes once, with its kind and in the front end's spelling, and nothing is printed",
          "[analysis]") {
  const hs::Request request{.formula = "Reaction ~ Days + I(2 * Days)", .sampling = {.draws = 20}};
  std::vector<hs::Warning> heard;
  std::optional<std::size_t> before_sampling;
  const hs::Control control{
      .progress = [&](const hs::Progress&) { before_sampling = before_sampling.value_or(heard.size()); },
      .warn = [&](const hs::Warning& warning) { heard.push_back(warning); },
      .spelling = in_capitals};
  const std::ostringstream printed;
  auto* const out = std::cout.rdbuf(printed.rdbuf());
  auto* const errors = std::cerr.rdbuf(printed.rdbuf());
  const hs::Result result = hs::analyze(table_for(request, "NULL,1,308\n"), request, control);
  std::cout.rdbuf(out);
  std::cerr.rdbuf(errors);

  CHECK(printed.str().empty());
  CHECK((heard == result.warnings));
  CHECK(before_sampling == 2);
  REQUIRE(heard.size() > 2);
  CHECK(heard[0].kind == hs::WarningKind::data);
  CHECK_HAS(heard[0].text, "with SET(missing,)");
  CHECK(heard[1].kind == hs::WarningKind::model);
  CHECK_HAS(heard[1].text, "beta[I(2*Days)]");
  CHECK(heard.back().kind == hs::WarningKind::convergence);
  CHECK(std::ranges::count(heard, heard[1]) == 1);
}

TEST_CASE("only a setting in backticks is respelt", "[analysis]") {
  CHECK(hs::respelled("use `family = t`, or `missing`.", in_capitals) == "use SET(family,t), or SET(missing,).");
  CHECK(hs::respelled("`net price` and a stray ` before `family`", in_capitals) ==
        "`net price` and a stray ` before SET(family,)");
  CHECK(hs::respelled("`family`", {}) == "`family`");
}

TEST_CASE("an interrupted run throws, and one that meets its cap says so", "[analysis]") {
  const hs::Request request{.formula = intercepts, .sampling = {.draws = 100'000}};
  CHECK_THROWS_AS(result_of(request, {.interrupted = [] { return true; }}), hs::Interrupted);
  const hs::Result capped =
      result_of({.formula = intercepts, .sampling = {.draws = 1000, .max_seconds = 1e-9, .warmup = 0}});
  CHECK(std::ranges::count(capped.warnings, hs::WarningKind::stopped, &hs::Warning::kind) == 1);
}

TEST_CASE("the set-up ends when it is interrupted, or at its cap", "[analysis]") {
  const auto set_up_for_ever = [](const hs::Control& control, const hs::Sampling& sampling) {
    const hs::detail::analysis::SetupWatch watch(control, sampling);
    while (true) {
      static_cast<void>(hs::detail::thin_qr(Eigen::MatrixXd::Identity(2, 2)));
    }
  };
  CHECK_THROWS_AS(set_up_for_ever({.interrupted = [] { return true; }}, {}), hs::Interrupted);
  CHECK_HAS(error_of<std::runtime_error>([&] { set_up_for_ever({}, {.max_seconds = 0.5}); }), "in its set-up");
}

TEST_CASE("predictions leave out an incomplete row, and warn of a new level", "[analysis]") {
  const hs::Result result = result_of({.formula = intercepts});
  std::istringstream in("Days,Subject\n2,308\n,308\n2,new\n");
  const hs::Table table(in, hs::new_data_options(hs::formula_of(result.recipe.request), result.recipe.schema));
  const hs::PredictedRows predicted = hs::predict(result.recipe, result.fit.draws, table);
  const auto mean = [&](const char* name) { return result.fit.summary[name].mean; };
  CHECK(predicted.row_numbers == std::vector<std::int64_t>{1, 3});
  CHECK(predicted.columns[0].name == "mean");
  CHECK(
      near(predicted.columns[0].values[0], mean("intercept") + 2 * mean("beta[Days]") + mean("u_Subject[308]"), 1e-12));
  REQUIRE(predicted.warnings.size() == 2);
  CHECK(predicted.warnings[0].kind == hs::WarningKind::data);
  CHECK(predicted.warnings[1].kind == hs::WarningKind::prediction);
}

}  // namespace analyze_test
