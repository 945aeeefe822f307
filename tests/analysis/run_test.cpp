// Run folders: those that we write, and those that earlier releases left in tests/cli/stored.
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include <Eigen/LU>
#include <nlohmann/json.hpp>

#include <hybridscan/analysis/predict.hpp>
#include <hybridscan/analysis/run.hpp>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace run_test {

namespace fs = std::filesystem;
using Json = nlohmann::json;

const std::vector<std::string>& finished_runs() {
  static const std::vector<std::string> names{
      "format1_native",    "format1_sleepstudy", "format1_slopes",     "format1_stackloss",         "format2_certified",
      "format2_conjugate", "format2_counts",     "format2_far_column", "format2_far_column_groups", "format2_horseshoe",
      "format2_location",  "format2_mixed",      "format2_ordered",    "format2_poisson",           "format2_slopes",
      "format2_spike",     "format2_t",          "format2_underflow"};
  return names;
}

std::string expected(const std::string& run, const std::string& what) {
  return source_file("tests/cli/stored/expected/" + run + "_" + what + ".csv");
}

/// One column of numbers.
Eigen::VectorXd column_of(const std::string& file, const std::string& name) {
  return hs::make_design(hs::read_table(file), hs::Formula("`" + name + "` ~ 1")).y;
}

/// A run's folder that a test may change.
struct Folder {
  Folder() = default;
  explicit Folder(const std::string& stored) { fs::copy(source_file("tests/cli/stored/" + stored), path); }

  hs::Result start(const hs::Source& source, const hs::Request& request) const {
    hs::Run run(source, request, {path});
    return finish(run);
  }

  hs::Result resume(const hs::Extension& extension) const {
    hs::Run run({path}, extension);
    return finish(run);
  }

  static hs::Result finish(hs::Run& run) {
    hs::Result result = run.sample();
    run.write(result);
    return result;
  }

  [[nodiscard]] Json record() const { return Json::parse(contents(path / "run.json")); }
  void set_record(const Json& record) const { std::ofstream(path / "run.json") << record; }
  [[nodiscard]] hs::Draws draws() const { return hs::read_run(path).draws; }

  Scratch scratch;
  fs::path path = scratch / "run";
};

bool starts_with(const hs::Draws& longer, const hs::Draws& shorter) {
  bool is_kept = longer.names() == shorter.names() && longer.chains() == shorter.chains();
  for (Eigen::Index chain = 0; is_kept && chain < shorter.chains(); ++chain) {
    is_kept = longer.chain(chain).leftCols(shorter.length()) == shorter.chain(chain);
  }
  return is_kept;
}

/// Rounding is all that may differ, and a column near 1e9 leaves about six digits after the point.
void check_predictions(const Folder& folder, const std::string& name) {
  const auto [recipe, draws, source, warnings] = hs::read_run(folder.path);
  const hs::Table table = hs::read_table(folder.path / "piped_data.csv",
                                         hs::new_data_options(hs::formula_of(recipe.request), recipe.schema));
  const hs::PredictedRows predicted = hs::predict(recipe, draws, table);
  const std::vector<std::string> stored = hs::read_table(expected(name, "predictions")).names();
  for (std::size_t j = 1; j < stored.size(); ++j) {
    const auto& [column, values] = predicted.columns.at(j - 1);
    REQUIRE(column == stored[j]);
    CHECK(values.head(4).isApprox(column_of(expected(name, "predictions"), column), has(name, "far") ? 1e-6 : 1e-12));
  }
}

/// The largest distance of a mean from that of release 2's long run, in standard errors. Precisions and global scales
/// are left out, as their variances need not be finite.
double distance_from_posterior(const hs::Summary& summary, const std::string& name) {
  const Eigen::VectorXd means = column_of(expected(name, "posterior"), "mean");
  const Eigen::VectorXd errors = column_of(expected(name, "posterior"), "mcse_mean");
  REQUIRE(std::ssize(summary.rows()) == means.size());
  double largest = 0;
  for (Eigen::Index j = 0; j < means.size(); ++j) {
    const hs::VariableSummary& row = summary.rows()[static_cast<std::size_t>(j)];
    if (!row.name.starts_with("lambda") && row.name != "shrinkage_rate" && row.name != "global_scale") {
      const double distance = std::abs(row.mean - means[j]) / std::hypot(row.mcse_mean, errors[j]);
      largest = distance <= largest ? largest : distance;  // NaN fails the test
    }
  }
  return largest;
}

TEST_CASE("a stored run predicts as it did, keeps every draw, and extends near its posterior", "[stored_folders]") {
  const std::string name = GENERATE(from_range(finished_runs()));
  CAPTURE(name);
  const Folder folder(name);
  check_predictions(folder, name);
  const hs::Draws stored = folder.draws();
  const hs::Result extended = folder.resume({.draws = 5000});
  CHECK(starts_with(folder.draws(), stored));
  CHECK(distance_from_posterior(extended.fit.summary, name) < 5);
  CHECK(folder.record()["format_version"] == 3);

  const Folder in_steps(name);
  in_steps.resume({.draws = stored.length()});
  check_predictions(in_steps, name);
  in_steps.resume({.draws = 30});
  CHECK(starts_with(extended.fit.draws, in_steps.resume({.draws = 50}).fit.draws));
}

TEST_CASE("a stored run goes on under the prior in its record, not today's default", "[stored_folders]") {
  const auto [name, setting, factor] =
      GENERATE(table<std::string, std::string, double>({{"format2_t", "sigma2_scale", 10},
                                                        {"format2_mixed", "noise_rate", 100},
                                                        {"format2_counts", "group_scale[g]", 0.001},
                                                        {"format2_far_column_groups", "dispersion_shape", 10},
                                                        {"format2_ordered", "cut_sd", 0.01},
                                                        {"format2_spike", "slab_scale", 100},
                                                        {"format1_sleepstudy", "group_rate[Subject]", 1000}}));
  CAPTURE(name);
  const Folder folder(name);
  Json record = folder.record();
  record["prior"][setting] = factor * record["prior"][setting].get<double>();
  folder.set_record(record);
  CHECK(distance_from_posterior(folder.resume({.draws = 5000}).fit.summary, name) > 10);
}

TEST_CASE("an old normal prior is the same about centred columns", "[stored_folders]") {
  const std::string name = GENERATE("format1_slopes", "format1_stackloss", "format2_conjugate", "format2_ordered");
  CAPTURE(name);
  const Folder folder(name);
  const Json old = folder.record()["prior"];
  const hs::PredictorPrior prior = folder.resume({.draws = 30}).recipe.prior.value().predictor;
  Eigen::MatrixXd to_centred = Eigen::MatrixXd::Identity(prior.root.rows(), prior.root.rows());
  to_centred.row(0) += prior.centres.transpose();
  const Eigen::MatrixXd deviations = (prior.root * to_centred).inverse();
  CHECK((deviations * deviations.transpose())
            .isApprox(hs::detail::analysis::from_json<Eigen::MatrixXd>(old["beta_covariance"]), 1e-10));
  CHECK(prior.mean.isApprox(to_centred * hs::detail::analysis::from_json<Eigen::VectorXd>(old["beta_mean"])));
}

// The two runs have the same data, but for 1e9 added to one column.
TEST_CASE("a far column gets back the digits that its stored prior lost", "[stored_folders]") {
  const auto prior_of = [](const char* name) {
    return Folder(name).resume({.draws = 30}).recipe.prior.value().predictor;
  };
  const hs::PredictorPrior wanted = prior_of("format2_t");
  hs::PredictorPrior found = prior_of("format2_far_column");
  found.centres[1] -= 1e9;
  CHECK(found.root.isApprox(wanted.root, 1e-6));
  CHECK(found.centres.isApprox(wanted.centres, 1e-5));

  const Folder elsewhere("format2_far_column");
  Json record = elsewhere.record();
  Json& covariance = record["prior"]["beta_covariance"];
  for (std::size_t j = 0; j < covariance.size(); ++j) {  // the centre moves from the column's mean
    covariance[0][j] = (1 + 1e-9) * covariance[0][j].get<double>();
    covariance[j][0] = (1 + 1e-9) * covariance[j][0].get<double>();
  }
  elsewhere.set_record(record);
  CHECK_REFUSED("has lost its digits", elsewhere.resume({.draws = 30}));
  CHECK(elsewhere.record() == record);
}

TEST_CASE("an unfinished run under default priors becomes a finished, shorter one", "[stored_folders]") {
  const std::string name = GENERATE("format2_unfinished_defaults", "format2_unfinished_certified");
  CAPTURE(name);
  const Folder folder(name);
  CHECK_REFUSED("no finished run", hs::read_run(folder.path));
  const auto length = hs::read_draws({expected(name, "draws")}).draws.length();
  CHECK_FALSE(folder.resume({.draws = length}).recipe.prior);
  for (const hs::Extension& extension : {hs::Extension{}, hs::Extension{.draws = 500}}) {
    const hs::Result result = folder.resume(extension);
    CHECK(contents(folder.path / "draws.csv") == contents(expected(name, "draws")));
    CHECK(std::ranges::count(result.warnings, hs::WarningKind::stopped, &hs::Warning::kind) == 1);
    CHECK(folder.record()["ending"] == "prior_unknown");
    CHECK(folder.record()["prior"].is_null());
    check_predictions(folder, name);
  }
}

TEST_CASE("an unfinished run goes on if every prior was given, and starts again if it has no draw",
          "[stored_folders]") {
  const std::string name = "format2_unfinished_given";
  const Folder given(name);
  const hs::Result result = given.resume({.draws = 500});
  CHECK(result.fit.draws.length() == 500);
  CHECK(starts_with(result.fit.draws, hs::read_draws({expected(name, "draws")}).draws));
  CHECK(distance_from_posterior(result.fit.summary, name) < 5);

  const Folder empty("format2_unfinished_no_draw");
  const hs::Result again = empty.resume({});
  const hs::Result fresh = Folder().start({empty.path / "piped_data.csv"}, again.recipe.request);
  CHECK(again.fit.draws.length() == 100);
  CHECK(starts_with(again.fit.draws, fresh.fit.draws));
}

TEST_CASE("a stored run refuses changed data", "[stored_folders]") {
  const std::string name = GENERATE("format1_stackloss", "format2_certified", "format2_counts",
                                    "format2_unfinished_given", "format2_unfinished_defaults");
  const Folder folder(name);
  std::string data = contents(folder.path / "piped_data.csv");
  data += data.substr(data.rfind('\n', data.size() - 2) + 1);
  CHECK_REFUSED("have changed", folder.resume({.draws = 100, .data = folder.scratch.write("moved.csv", data)}));
}

TEST_CASE("a run resumes to the bit from its record's prior, under every preset", "[analysis]") {
  const std::string groups = "y ~ a + b + (1 | g)";
  hs::Request request = GENERATE_COPY(values<hs::Request>(
      {{.formula = "y ~ a + I(2 * a) + scale(b)"},
       {.formula = "y ~ a + b + (a | g)", .family = "t", .estimate_nu = true, .coefficients = "horseshoe"},
       {.formula = "count ~ a + b", .family = "negative-binomial", .coefficients = "spike-slab"},
       {.formula = "g ~ 0 + a", .family = "ordered-probit", .levels = {"g0", "g1", "g2", "g3", "g4", "g5", "g6", "g7"}},
       {.formula = "y", .preset = "location"},
       {.formula = "y ~ a", .preset = "robust", .prior_kind = "flat"},
       {.formula = groups, .preset = "mixed", .group_shape = 2},
       {.formula = groups, .preset = "mixed", .certified = true}}));
  CAPTURE(request.formula, request.preset);
  const hs::Source source{source_file("tests/cli/stored/format2_t/piped_data.csv")};
  request.sampling = {.chains = 2, .draws = 40, .warmup = 200};
  const hs::Result unbroken = Folder().start(source, request);
  request.sampling.draws = 20;
  const Folder folder;
  folder.start(source, request);
  const Json first = folder.record();
  const hs::Result resumed = folder.resume({.draws = 40});
  CHECK(starts_with(resumed.fit.draws, unbroken.fit.draws));
  for (const char* key : {"prior", "schema", "layout", "source", "variables"}) {
    CHECK(folder.record()[key] == first[key]);
  }
  CHECK(resumed.recipe.changes == unbroken.recipe.changes);
}

TEST_CASE("run.json has how the file was read, the centred prior, the variables and the steps", "[analysis]") {
  const Folder folder;
  const std::string data =
      folder.scratch.write("far.csv", "A title\n\ny;x\n1,5;1000000001\n2;1000000002\n3,5;1000000004\n3;1000000005\n");
  const hs::Result result = folder.start({data}, {.formula = "y ~ x", .family = "t", .sampling = {.draws = 50}});
  const Json record = folder.record();
  const Json& reading = record["source"]["reading"];
  CHECK(reading["delimiter"] == ";");
  CHECK(reading["decimal"] == ",");
  CHECK(reading["skip"] == 2);
  CHECK(record["prior"]["predictor"]["centres"][1] == 1000000003);
  CHECK(record["variables"] == Json{"intercept", "beta[x]", "sigma"});
  REQUIRE_FALSE(record["steps"].empty());
  for (const Json& step : record["steps"]) {
    const double rate = result.fit.draws.record().step(step["name"].get<std::string>()).acceptance;
    CHECK(step["acceptance"] == (std::isnan(rate) ? Json() : Json(rate)));
  }
  CHECK(folder.resume({.draws = 60}).fit.draws.length() == 60);
}

TEST_CASE("a damaged record, or one from a later release, is refused", "[analysis]") {
  const Folder folder("format2_t");
  Json record = folder.record();
  SECTION("a later format") {
    record["format_version"] = 4;
    folder.set_record(record);
    CHECK_REFUSED("this release reads 1 to 3", hs::read_run(folder.path));
  }
  SECTION("a part is missing") {
    record["request"].erase("run");
    folder.set_record(record);
    CHECK_REFUSED("run.json is damaged", hs::read_run(folder.path));
  }
  SECTION("the prior has another size") {
    record["prior"]["beta_mean"].erase(0);
    folder.set_record(record);
    CHECK_REFUSED("not one for these columns", folder.resume({.draws = 30}));
  }
}

TEST_CASE("a folder is locked while a run has it", "[analysis]") {
  const Folder folder("format2_t");
  {
    const hs::Run run({folder.path}, {});
    CHECK_REFUSED("another hybridscan is writing", folder.resume({}));
  }
  CHECK(folder.resume({}).fit.draws.length() == 25);
}

}  // namespace run_test
