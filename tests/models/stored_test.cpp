#include <filesystem>
#include <optional>
#include <string>

#include <hybridscan/models/stored/stored_prior.hpp>

#include "models/open_scan.hpp"
#include "models/stored/cases.hpp"
#include "support/scratch.hpp"

namespace stored_test {

using namespace stored_cases;

/// Options that resume a copy of a stored checkpoint.
hs::Options resuming(const Scratch& scratch, const std::string& name, std::int64_t draws) {
  const std::string bytes = contents(source_file("tests/models/stored/" + name + ".bin"));
  hs::Options options = stored_options(scratch.write("run.bin", bytes));
  options.checkpoint.resume = true;
  options.draws = draws;
  return options;
}

hs::Options unstored(std::int64_t draws) {
  hs::Options options = stored_options("");
  options.draws = draws;
  return options;
}

bool begins_with(const hs::Draws& draws, const hs::StoredRun& stored) {
  for (Eigen::Index chain = 0; chain < draws.chains(); ++chain) {
    const auto& values = stored.draws.at(static_cast<std::size_t>(chain));
    if (draws.length() < stored.kept() || !std::equal(values.begin(), values.end(), draws.chain(chain).data())) {
      return false;
    }
  }
  return stored.kept() > 0;
}

bool are_same(const hs::Draws& a, const hs::Draws& b) {
  return a.length() == b.length() && a.chain(0) == b.chain(0) && a.chain(1) == b.chain(1);
}

/// Rewrites a checkpoint with a change, and with its checksum right.
template <class Change>
void alter(const std::filesystem::path& file, Change change) {
  hs::StoredRun run = hs::read_checkpoint(file);
  change(run);
  hs::detail::write_checkpoint(file, run, run.draws, [&](std::size_t chain, hs::Writer& out) {
    for (const char byte : chain == 0 ? run.chain_states : "") {
      out(byte);
    }
  });
}

void as_from_another_build(const std::filesystem::path& file) {
  alter(file, [](hs::StoredRun& run) { run.tag = "another build"; });
}

/// The largest difference between two fits' medians, in its standard errors. Some of these variables have no variance.
double worst_median_gap(const hs::Draws& first, const hs::Draws& second) {
  double worst = 0;
  for (const std::string& name : first.names()) {
    Eigen::ArrayXd sorted = second[name].reshaped();
    std::sort(sorted.begin(), sorted.end());
    const auto below = [&](const hs::Draws& draws) -> Eigen::MatrixXd {
      return (draws[name].array() <= sorted[sorted.size() / 2]).cast<double>();
    };
    const double error = std::hypot(hs::mcse_mean(below(first)), hs::mcse_mean(below(second)));
    worst = std::fmax(worst, std::abs(below(first).mean() - below(second).mean()) / error);
  }
  return worst;
}

template <class Model>
void check_old_checkpoint(const std::string& name, bool is_prior_given, const Model& model) {
  CAPTURE(name);
  const Scratch scratch;
  hs::Options options = resuming(scratch, name, 2000);
  const std::string bytes = contents(options.checkpoint.file);
  const hs::StoredRun stored = hs::read_checkpoint(options.checkpoint.file);
  const hs::Fit fit = hs::fit(model, options);
  CHECK(begins_with(fit.draws, stored));
  if (is_prior_given) {
    CHECK(fit.draws.length() == 2000);
    CHECK(worst_median_gap(fit.draws, hs::fit(model, {.seed = 2}).draws) < most_errors);
    // From here on the run is of format 3, and resumes exactly.
    options = resuming(scratch, name, 15);
    hs::fit(model, options);
    options.draws = 2000;
    CHECK(are_same(hs::fit(model, options).draws, fit.draws));
  } else {
    CHECK(fit.draws.length() == 10);
    CHECK(fit.draws.record().ending == hs::Ending::prior_unknown);
    CHECK_HAS(fit.draws.notes().warnings.back(), "earlier release's default priors");
    CHECK_FALSE(fit.certificate.covered());
    CHECK((contents(options.checkpoint.file) == bytes));
    options.draws = 10;
    CHECK(hs::fit(model, options).draws.record().ending == hs::Ending::all_draws);
    options.target_mcse = 0.05;
    CHECK(hs::fit(model, options).draws.record().ending == hs::Ending::prior_unknown);
  }
}

TEST_CASE("further predictors go on from another build's checkpoint, and only with the same columns", "[stored]") {
  hs::Engine rng(1);
  const Eigen::VectorXd x = Eigen::VectorXd::LinSpaced(80, 0, 3);
  hs::GlmmData data{Eigen::MatrixXd::Ones(80, 2),
                    x.unaryExpr([&](double at) { return hs::draw_normal(50 + at, 9 * std::exp(at), rng); })};
  data.x.col(1) = x;
  data.further = {{"scale", data.x, {hs::smooth_term("s(x)", hs::make_spline(x, 5).penalised(x))}}};
  const auto model = [&] {
    return hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>(data, hs::VaryingScale(hs::Normal{}), hs::Horseshoe{});
  };
  const Scratch scratch;
  hs::Options options{.draws = 10, .checkpoint = {.file = scratch / "checkpoint.bin"}};
  hs::fit(model(), options);
  as_from_another_build(options.checkpoint.file);
  options.checkpoint.resume = true;
  options.draws = 2000;
  CHECK(worst_median_gap(hs::fit(model(), options).draws, hs::fit(model(), {.seed = 2}).draws) < most_errors);
  data.further[0].random[0].basis.col(1) *= 2;
  CHECK_REFUSED("have changed", hs::fit(model(), options));
}

TEST_CASE("a Weibull smooth with stated priors goes on from another build's checkpoint", "[stored]") {
  hs::Engine rng(1);
  const Eigen::VectorXd x = Eigen::VectorXd::LinSpaced(80, 0, 3);
  hs::GlmmData data{Eigen::MatrixXd::Ones(80, 2),
                    x.unaryExpr([&](double at) { return hs::Weibull(0.3).draw(1, std::sin(2 * at), rng); })};
  data.x.col(1) = x;
  data.random = {hs::smooth_term("s(x)", hs::make_spline(x, 6).penalised(x))};
  const auto model_with = [&](const std::string& prior) {
    return hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>(data, hs::Weibull(), hs::Unshrunk{}, {.priors = {prior}});
  };
  const Scratch scratch;
  hs::Options options{.draws = 10, .checkpoint = {.file = scratch / "checkpoint.bin"}};
  hs::fit(model_with("sigma ~ exponential(1)"), options);
  as_from_another_build(options.checkpoint.file);
  options.checkpoint.resume = true;
  options.draws = 2000;
  CHECK(hs::fit(model_with("sigma ~ exponential(2)"), options).draws.record().ending == hs::Ending::prior_unknown);
  const auto model = model_with("sigma ~ exponential(1)");
  CHECK(worst_median_gap(hs::fit(model, options).draws, hs::fit(model, {.seed = 2}).draws) < most_errors);
}

TEST_CASE("an old checkpoint keeps its draws, and grows if every prior was given", "[stored]") {
  for_each_model([](const std::string& name, bool is_prior_given, const auto& model) {
    check_old_checkpoint("format2_" + name, is_prior_given, model);
    if (name == "robust_given" || name == "mixed_defaults") {
      check_old_checkpoint("format1_" + name, is_prior_given, model);
    }
  });
  const hs::StoredRun underflowed = hs::read_checkpoint(source_file("tests/models/stored/format2_mixed_underflow.bin"));
  CHECK(std::ranges::count(underflowed.latest, 0.0) > 0);
}

TEST_CASE("the comparison of a grown run with a fresh one sees another prior", "[stored]") {
  const SmallData data;
  hs::RegressionSpec other = given_regression();
  other.prior.sigma2_scale = 3;
  const auto draws_under = [&](const hs::RegressionSpec& spec) {
    return hs::fit(hs::RobustRegression(data.x, data.y, hs::StudentT(4), spec), unstored(2000)).draws;
  };
  CHECK(worst_median_gap(draws_under(other), draws_under(given_regression())) > most_errors);
}

TEST_CASE("a run grows only under its stored prior, which a model can be given", "[stored]") {
  const Scratch scratch;
  const SmallData data;
  const auto model_under = [&](const std::optional<hs::ResolvedPrior>& prior) {
    return hs::Glmm(grouped(data.y), hs::StudentT(4), hs::Unshrunk{}, {.resolved = prior});
  };
  // This stands for the defaults of another release.
  hs::ResolvedPrior earlier = model_under({}).resolved_prior();
  const double change = GENERATE(1e-9, 1e-3);
  (GENERATE(true, false) ? earlier.sigma2_scale : earlier.predictor.terms[0].sd_scales[0]) *= 1 + change;
  hs::Options options = stored_options(scratch / "run.bin");
  hs::fit(model_under(earlier), options);
  const hs::StoredRun stored = hs::read_checkpoint(options.checkpoint.file);
  options.checkpoint.resume = true;
  options.draws = 20;
  const hs::Draws under_defaults = hs::fit(model_under({}), options).draws;
  CHECK(begins_with(under_defaults, stored));
  if (change < 1e-6) {  // another processor's rounding
    CHECK(under_defaults.length() == 20);
  } else {
    CHECK(under_defaults.record().ending == hs::Ending::prior_unknown);
    CHECK(are_same(hs::fit(model_under(hs::checkpoint_prior(options.checkpoint.file)), options).draws,
                   hs::fit(model_under(earlier), unstored(20)).draws));
  }
}

TEST_CASE("normal priors are compared by their means and precisions, and not by their roots", "[stored]") {
  const SmallData data;
  const hs::ResolvedPrior prior = hs::RobustRegression(data.x, data.y).resolved_prior();
  hs::ResolvedPrior other = hs::detail::prior_in(hs::detail::bytes_of(prior));
  other.predictor.root.row(0).swap(other.predictor.root.row(1));
  CHECK(hs::detail::are_same_prior(prior, other));
  SECTION("another precision") { other.predictor.root.col(2) *= 1.001; }
  SECTION("another mean") { other.predictor.mean[0] += 0.1; }
  CHECK_FALSE(hs::detail::are_same_prior(prior, other));
}

TEST_CASE("an old checkpoint under defaults grows if the model is given its resolved prior", "[stored]") {
  const Scratch scratch;
  const SmallData data;
  const hs::RobustRegression usual(data.x, data.y, hs::StudentT::estimated());
  const hs::RobustRegression given(data.x, data.y, hs::StudentT::estimated(), {.resolved = usual.resolved_prior()});
  CHECK(hs::fit(given, resuming(scratch, "format2_robust_defaults", 20)).draws.length() == 20);
}

TEST_CASE("an old checkpoint with no draw starts again", "[stored]") {
  const Scratch scratch;
  const SmallData data;
  const hs::RobustRegression model(data.x, data.y, hs::StudentT::estimated());
  const hs::Options options = resuming(scratch, "format2_no_draw", 30);
  CHECK(hs::read_checkpoint(options.checkpoint.file).position.iterations > 0);
  CHECK(are_same(hs::fit(model, options).draws, hs::fit(model, unstored(30)).draws));
}

TEST_CASE("a checkpoint of other data is refused in every format", "[stored]") {
  const Scratch scratch;
  SmallData data;
  const hs::RobustRegression model(data.x, data.y, hs::StudentT(4), given_regression());
  data.y[7] += 1;
  const hs::RobustRegression changed(data.x, data.y, hs::StudentT(4), given_regression());
  for (const char* name : {"format1_robust_given", "format2_robust_given"}) {
    const hs::Options options = resuming(scratch, name, 20);
    CHECK_THROWS_AS(hs::fit(changed, options), hs::ChangedData);
    CHECK_THROWS_AS(hs::fit(model, options, {hs::Sampler::hs}), hs::ChangedData);
    hs::fit(model, options);
    CHECK(hs::read_checkpoint(options.checkpoint.file).format == 3);
    CHECK_THROWS_AS(hs::fit(changed, options), hs::ChangedData);
  }
}

TEST_CASE("a user's own kernel resumes to the bit from every format", "[stored]") {
  const Scratch scratch;
  const std::string name = GENERATE("format1_own_kernel", "format2_own_kernel");
  hs::Options options = resuming(scratch, name, 30);
  for (; options.draws < 100; options.draws += 30) {
    const hs::Draws resumed = run_own_kernel(options);
    const hs::Draws unbroken = run_own_kernel(unstored(options.draws));
    CHECK(are_same(resumed, unbroken));
    CHECK(resumed.record().certified_steps == unbroken.record().certified_steps);
  }
}

TEST_CASE("an old scan over a model's conditionals keeps its draws and goes on", "[stored]") {
  for_each_open_scan([](const std::string& name, const auto& run) {
    CAPTURE(name);
    const Scratch scratch;
    const hs::Options options = resuming(scratch, "format2_" + name, 20'000);
    const hs::StoredRun stored = hs::read_checkpoint(options.checkpoint.file);
    const hs::Draws draws = run(options);
    CHECK(begins_with(draws, stored));
    CHECK(worst_median_gap(draws, run({.draws = 20'000, .seed = 2})) < most_errors);
  });
}

TEST_CASE("a model's variables hold all of its parameters", "[stored]") {
  for_each_model([](const std::string& name, bool /*is_prior_given*/, const auto& model) {
    CAPTURE(name);
    const hs::Draws draws = hs::fit(model, unstored(1)).draws;
    hs::Engine rng(5);
    hs::GlmmState state = model.start()(rng);
    erased(model).form().layout.read(draws.names(), draws.chain(0).data(), state.params, state.latent);
    auto variables = model.variables();
    const Eigen::ArrayXd wanted = draws.chain(0).col(0);
    CHECK(((variables.getter(state.params).array() - wanted).abs() <= 1e-10 * wanted.abs() + 1e-100).all());
  });
}

TEST_CASE("on the same build, a model that is interrupted at every turn gives an unbroken run's draws", "[stored]") {
  for_each_model([](const std::string& name, bool /*is_prior_given*/, const auto& model) {
    CAPTURE(name);
    const Scratch scratch;
    hs::Options options = stored_options(scratch / "run.bin");
    options.interrupted = [rounds = 0]() mutable { return ++rounds % 2 == 0; };
    while (hs::fit(model, options).draws.record().ending == hs::Ending::interrupted) {
      options.checkpoint.resume = true;
    }
    options.interrupted = {};
    options.draws = 30;
    CHECK(are_same(hs::fit(model, options).draws, hs::fit(model, unstored(30)).draws));
  });
}

TEST_CASE("another build drops the sampler's states and goes on from the parameters", "[stored]") {
  const Scratch scratch;
  const SmallData data;
  const hs::RobustRegression model(data.x, data.y, hs::StudentT(4));
  hs::Options options = stored_options(scratch / "run.bin");
  const auto grown = [&](auto change, hs::Sampler sampler, const auto&... recorders) {
    options.checkpoint.overwrite = true;
    hs::fit(model, options, {sampler}, recorders...);
    change(options.checkpoint.file);
    hs::Options longer = options;
    longer.checkpoint.resume = true;
    longer.draws = 20;
    return hs::fit(model, longer, {sampler}, recorders...).draws;
  };

  SECTION("a chain starts where it stood") {
    // Without warm-up, an iteration of the hybrid scan leaves either the coefficients or sigma2 as they were.
    options.warmup = 0;
    options.thin = 1;
    const hs::Draws draws = grown(as_from_another_build, hs::Sampler::hs);
    for (const Eigen::Index chain : {0, 1}) {
      const auto stays = [&](const char* name) { return near(draws[name](10, chain), draws[name](9, chain), 1e-10); };
      CHECK(stays("beta[2]") != stays("sigma2"));
    }
  }
  SECTION("it does not repeat its draws, as a Gibbs sampler on its old stream would") {
    const Eigen::MatrixXd sigma2 = grown(as_from_another_build, hs::Sampler::ss)["sigma2"];
    CHECK_FALSE(sigma2.topRows(10).isApprox(sigma2.bottomRows(10), 0.01));
  }
  SECTION("states that do not load cleanly are dropped too") {
    const hs::Draws dropped = grown(as_from_another_build, hs::Sampler::automatic);
    CHECK_FALSE(are_same(dropped, hs::fit(model, unstored(20)).draws));
    for (const int change : {-9, 9}) {
      const auto resize = [=](const std::filesystem::path& file) {
        alter(file, [=](hs::StoredRun& run) {
          run.chain_states.resize(static_cast<std::size_t>(std::ssize(run.chain_states) + change));
        });
      };
      CHECK(are_same(grown(resize, hs::Sampler::automatic), dropped));
    }
  }
  SECTION("recorders go on counting") {
    options.chains = 1;
    std::vector<std::int64_t> seen;
    const auto observer = hs::observe([&](const hs::GlmmState&, hs::DrawPosition at) { seen.push_back(at.draw); });
    const auto sigma = hs::track("sigma", &hs::GlmmParams::sigma);
    const hs::Draws draws = grown(as_from_another_build, hs::Sampler::automatic, sigma, observer);
    CHECK(draws["sigma"].cwiseAbs2().isApprox(draws["sigma2"]));
    CHECK(seen.size() == 20);
    CHECK(seen.back() == 20);
  }
  SECTION("a run that is still in warm-up has its parameters stored") {
    options.interrupted = [] { return true; };
    hs::fit(model, options);
    options.checkpoint.resume = true;
    hs::fit(model, options);
    const hs::StoredRun stored = hs::read_checkpoint(options.checkpoint.file);
    CHECK(stored.kept() == 0);
    CHECK(stored.names.at(4) == "sigma2");
    CHECK(stored.latest.at(9) > 0);
  }
}

}  // namespace stored_test
