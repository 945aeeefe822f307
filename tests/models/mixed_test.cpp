#include <hybridscan/models/shrinkage_mixed/certified.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/theorem1.hpp>
#include <hybridscan/models/shrinkage_mixed/posterior.hpp>

#include "models/mixed_case.hpp"
#include "models/open_scan.hpp"
#include "support/scratch.hpp"

namespace mixed_test {

namespace mixed = hs::detail::mixed;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using hs::Sampler;

TEST_CASE("the theta policy follows the problem's shape", "[mixed]") {
  CHECK(MixedCase(100, 10).model().theta_draw() == hs::ThetaDraw::cholesky);
  CHECK(MixedCase(30, 400).model().theta_draw() == hs::ThetaDraw::wide);
  CHECK(MixedCase(2000, 3, 500).model().theta_draw() == hs::ThetaDraw::sparse);
  const auto safeguard_of = [](const MixedCase& data) {
    return data.model().certificate().safeguard.value_or(hs::Certificate::Safeguard{}).probability;
  };
  CHECK(safeguard_of(MixedCase(600, 2000)) < safeguard_of(MixedCase(100, 10)) / 20);
}

TEST_CASE("the intercept mixes well beside many large random effects", "[mixed]") {
  MixedCase data(4000, 3, 400);
  data.x.col(0).setOnes();
  data.spec.unshrunk = {0, 1};
  for (Index row = 0; row < data.y.size(); ++row) {
    data.x(row, 1) = static_cast<double>(row % 400 % 3);
    data.y[row] += 10 * std::sin(row % 400);
  }
  const hs::Summary summary = hs::fit(data.model(), {.chains = 2}).summary;
  CHECK(summary["beta[1]"].ess_bulk > 1000);
  CHECK(summary["beta[2]"].ess_bulk > 1000);
}

TEST_CASE("two large crossed factors get no dense matrix", "[mixed][long]") {
  hs::Engine rng(1);
  const auto labels = [&] {
    std::vector<std::string> drawn(30'000);
    std::ranges::generate(drawn, [&] { return std::to_string(rng() % 1500); });
    return drawn;
  };
  const hs::MixedModel model(normals(30'000, 1, rng), VectorXd(normals(30'000, 1, rng)),
                             {.factors = {hs::random_intercepts("g", labels()), hs::random_intercepts("h", labels())}});
  CHECK(model.theta_draw() == hs::ThetaDraw::sparse);
}

TEST_CASE("a tiny c runs for a million iterations, and the samplers agree", "[mixed][long]") {
  MixedCase data(20, 4);
  data.y += 3 * data.x.col(0);
  data.spec.shrinkage_shape = GENERATE(0.01, 0.001);
  const hs::MixedModel model = data.model();
  const hs::Options options{.chains = 1, .draws = 100'000, .thin = 10};
  const hs::Fit fast = hs::fit(model, options);
  const hs::Fit paper = hs::fit(model, options, {Sampler::hss});
  CHECK(fast.draws.chain(0).allFinite());
  CHECK(paper.draws.chain(0).allFinite());
  CHECK((fast.draws["beta[2]"].array().abs() < 1e-100).count() > 0);
  for (const char* name : {"beta[1]", "lambda0"}) {
    CHECK(std::abs(fast.summary[name].mean - paper.summary[name].mean) <
          most_errors * std::hypot(fast.summary[name].mcse_mean, paper.summary[name].mcse_mean));
  }
}

struct Recovery {
  double found = 0;
  double large_covered = 0;
  double zeros_covered = 0;
};

/// Shares over 20 data sets of 100 rows, in which five of `p` coefficients are large and the others 0.
Recovery recovery(Index p, hs::MixedSpec spec) {
  constexpr int data_sets = 20;
  const VectorXd large{{3, -2.5, 2, -2, 1.5}};
  spec.unshrunk = {p};
  hs::Engine rng(1);
  Recovery counts;
  for (int set = 0; set < data_sets; ++set) {
    MatrixXd x = normals(100, p + 1, rng);
    x.col(p).setOnes();
    const VectorXd y = (x.leftCols(5) * large + normals(100, 1, rng)).array() + 5;
    const hs::Summary summary = hs::fit(hs::MixedModel(x, y, spec), {.chains = 1}).summary;
    for (Index j = 0; j < p; ++j) {
      const auto& row = summary.rows()[static_cast<std::size_t>(j)];
      const auto covers = [&](double value) { return row.q5 < value && value < row.q95 ? 1 : 0; };
      counts.found += j < 5 ? 1 - covers(0) : 0;
      (j < 5 ? counts.large_covered : counts.zeros_covered) += covers(j < 5 ? large[j] : 0);
    }
  }
  return {counts.found / (5 * data_sets), counts.large_covered / (5 * data_sets),
          counts.zeros_covered / static_cast<double>((p - 5) * data_sets)};
}

TEST_CASE("a sparse signal is found, with 90% intervals that cover", "[mixed][long]") {
  const double least = 0.9 - 3 * std::sqrt(0.9 * 0.1 / 100);
  for (const Index p : {30, 500, 2000}) {
    const Recovery by_default = recovery(p, {});
    CAPTURE(p);
    CHECK(by_default.found == 1);
    CHECK(by_default.large_covered >= least);
    CHECK(by_default.zeros_covered >= 0.9);
  }
  CHECK(recovery(2000, {.shrinkage_shape = 0.25}).large_covered < least);
}

TEST_CASE("the default c falls only where the shrunk columns outnumber the rows and d is estimated", "[mixed]") {
  hs::Engine rng(1);
  const MatrixXd x = normals(10, 41, rng);
  const VectorXd y = normals(10, 1, rng);
  const auto shape = [&](Index columns, const hs::MixedSpec& spec) {
    return hs::MixedModel(x.leftCols(columns), y, spec).prior().shrinkage_shape;
  };
  CHECK(shape(11, {.unshrunk = {0}}) == 0.25);
  CHECK(shape(41, {.unshrunk = {0}}) == 0.0625);
  CHECK(shape(41, {.shrinkage_rate = 1}) == 0.25);
  CHECK(shape(41, {.shrinkage_shape = 0.5}) == 0.5);

  const auto factor = hs::random_intercepts("g", {"a", "b", "a", "b", "a", "b", "a", "b", "a", "b"});
  CHECK(shape(41, hs::nearest_certified(x, y, {.unshrunk = {0}, .factors = {factor}}).spec) == 0.0625);
}

std::string failing(const MixedCase& data, Sampler sampler = Sampler::hs) {
  std::string statements;
  for (const auto& condition : data.model().certificate({sampler}).conditions) {
    statements += condition.holds ? "" : condition.statement + "; " + condition.remedy + "\n";
  }
  return statements;
}

TEST_CASE("the certificate applies Theorem 1 with the real ranks", "[mixed]") {
  for (const auto& [p, bound] : {std::pair(10, -36.5), std::pair(100, 76.0), std::pair(200, 151.0)}) {
    CHECK(MixedCase(100, p).model().certificate().conditions[mixed::noise_shape_position].bound == bound);
  }
  MixedCase data(10, 8);
  data.spec.noise.shape = 6.1;
  CHECK(failing(data).empty());
  CHECK(data.model().certificate().covered());
  CHECK_HAS(failing(data, Sampler::ss), "the sampler must be");
  CHECK_HAS(failing(data, Sampler::rs), "the sampler must be");
  SECTION("the noise shape") {
    data.spec.noise.shape = 6;
    CHECK_HAS(failing(data), "any shape over 6 would pass");
    data.x.col(7) = data.x.col(0) + data.x.col(1);
    CHECK(failing(data).empty());
  }
  SECTION("a factor's shape") {
    data.spec.factors[1].precision.shape = 1;
    CHECK_HAS(failing(data), "'h'");
  }
  SECTION("the rank of Z") {
    data.spec.factors[1].z = GENERATE(1.0, 0.3) * data.spec.factors[0].z;
    data.spec.factors[1].levels.clear();
    CHECK_HAS(failing(data), "Z must have full column rank");
    CHECK_REFUSED("full column rank", hs::nearest_certified(data.x, data.y, data.spec));
  }
  SECTION("what the theorem does not have") {
    data.spec.unshrunk = {0};
    data.spec.shrinkage_rate.reset();
    data.spec.factors.clear();
    for (const char* part : {"every column must be shrunk", "d must be fixed", "a random factor"}) {
      CHECK_HAS(failing(data), part);
    }
  }
}

TEST_CASE("the nearest certified model is covered and keeps the prior means", "[mixed]") {
  MixedCase data(20, 30);
  data.add_unshrunk_and_bytes();
  data.spec.shrinkage_rate.reset();
  data.spec.factors[0].precision = {0.5, 2};
  const auto nearest = hs::nearest_certified(data.x, data.y, data.spec);
  const hs::MixedModel model(data.x, data.y, nearest.spec);
  CHECK(model.certificate().covered());
  CHECK(nearest.changes.size() == 4);
  CHECK(near(model.prior().noise.shape / model.prior().noise.rate, 1.5, 1e-14));
  CHECK(near(model.prior().factors[0].shape / model.prior().factors[0].rate, 0.25, 1e-14));
  CHECK(hs::nearest_certified(data.x, data.y, nearest.spec).changes.empty());
}

TEST_CASE("the mixed model refuses bad input by name", "[mixed]") {
  MixedCase data(10, 3);
  SECTION("a prior") {
    data.spec.factors[0].precision.rate = -1;
    CHECK_REFUSED("the rate of the factor 'g'", data.model());
  }
  SECTION("c") {
    data.spec.shrinkage_shape = std::nan("");
    CHECK_REFUSED("shrinkage_shape", data.model());
  }
  SECTION("collinear columns") {
    data.x.col(2) = data.x.col(1);
    CHECK_HAS(data.model().warnings().at(0), "beta[2], beta[3]");
    data.spec.unshrunk = {1, 2};
    CHECK_REFUSED("beta[2], beta[3]", data.model());
  }
  SECTION("names") {
    data.spec.factors[1].name = "g";
    CHECK_REFUSED("both be named", hs::fit(data.model()));
  }
}

TEST_CASE("the automatic sampler resumes exactly, with its tuning and running residual", "[mixed]") {
  const Scratch scratch;
  MixedCase data(20, GENERATE(12, 300), 8);
  data.add_unshrunk_and_bytes();
  data.spec.shrinkage_rate.reset();
  const hs::MixedModel model = data.model();
  hs::Options options{.chains = 1, .draws = 200, .warmup = 200};
  const hs::Draws unbroken = hs::fit(model, options).draws;
  options.checkpoint.file = scratch / "state";
  options.interrupted = [rounds = 0]() mutable { return ++rounds % 3 == 0; };
  while (hs::fit(model, options).draws.record().ending == hs::Ending::interrupted) {
    options.checkpoint.resume = true;
  }
  CHECK(hs::fit(model, options).draws.chain(0) == unbroken.chain(0));
  data.y[0] += 1e-9;
  CHECK_REFUSED("have changed", hs::fit(data.model(), options));
}

TEST_CASE("predictions use a known level's effect, and an unseen level's spread", "[mixed]") {
  const hs::Draws draws({"beta[1]", "u_g[a]", "lambda0", "lambda[g]", "sigma", "sd[g]"},
                        std::vector<std::vector<double>>(20'000, {2, 1, 1.0 / 9, 1.0 / 16, 3, 4}));
  const MatrixXd x = MatrixXd::Constant(2, 1, 5);
  const hs::MixedPosterior posterior(draws, x, {hs::random_intercepts("g", {"a", "new"})});
  const auto predictions = posterior.predict({.level = 0.682689});
  const double error = most_errors * 1.51 / std::sqrt(20'000.0);  // of the one-sd quantile, in sds
  CHECK(predictions.fit_upper[0] == 11);
  CHECK(std::abs(predictions.new_upper[0] - 14) < 3 * error);
  CHECK(std::abs(predictions.fit_upper[1] - 14) < 4 * error);
  CHECK(std::abs(predictions.new_lower[1] - 5) < 5 * error);
  CHECK(near(posterior.log_likelihood(Eigen::Vector2d(14, 0), 0)(0, 0),
             -0.5 - std::log(3 * std::sqrt(2 * std::numbers::pi)), 1e-14));
}

TEST_CASE("the open conditionals have the fit's posterior", "[mixed][long]") {
  MixedCase data(40, 10);
  data.add_unshrunk_and_bytes();
  data.x.col(1).array() += 1e9;
  data.y += data.x.col(2) + data.x.col(3);
  data.spec.shrinkage_shape = 1;
  data.spec.shrinkage_rate = GENERATE(std::optional(0.7), std::optional<double>());
  const hs::Fit fit = hs::fit(data.model(), {.draws = 10'000});
  CHECK(worst_difference(fit.summary, open_scan_of(data.model())) < most_errors);
  CHECK(hs::MixedModel::posterior(fit, data.x, data.spec.factors).predict().mean.size() == 40);
  data.spec.shrinkage_shape = 0.7;
  CHECK(worst_difference(fit.summary, open_scan_of(data.model())) > most_errors);
}

TEST_CASE("the open conditionals keep a coefficient that underflows", "[mixed]") {
  MixedCase data(12, 3);
  data.spec.shrinkage_shape = 0.001;
  const hs::MixedModel model = data.model();
  auto [latent, coefficients, variances] = model.conditionals();
  hs::Engine rng(1);
  hs::GlmmState state = model.start()(rng);
  state.latent.log_locals.setConstant(-3000);
  coefficients(state.params, state.latent, rng);
  variances(state.params, state.latent, rng);
  latent(state.params, state.latent, rng);
  CHECK(state.params.beta.isZero(0));
  CHECK((state.latent.log_locals.array() + 3000).abs().maxCoeff() < 50);
}

}  // namespace mixed_test
