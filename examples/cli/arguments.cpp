#include "arguments.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iostream>
#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

#include <CLI/CLI.hpp>

#include <hybridscan/version.hpp>

#include "numbers.hpp"
#include "request.hpp"

namespace cli {
namespace {

template <class Whole>
bool parse(const std::string& text, Whole& value) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size();
}

/// CLI11's own range checks let NaN through.
CLI::Validator between(double low, double high, const std::string& wanted, const std::string& or_word = "") {
  return {[=](const std::string& text) {
            const std::optional<double> value = number_in(text);
            const bool fits = value && *value > low && *value < high;
            return fits || (!or_word.empty() && text == or_word) ? "" : "must be " + wanted + ", but is '" + text + "'";
          },
          ""};
}

/// Rewrites the text, since CLI11 would read a leading zero as octal.
CLI::Validator whole(std::uint64_t least, std::uint64_t most = std::numeric_limits<std::int64_t>::max()) {
  return {[=](std::string& text) -> std::string {
            std::uint64_t value = 0;
            if (!parse(text, value) || value < least || value > most) {
              return "must be a whole number from " + std::to_string(least) + " to " + std::to_string(most) +
                     ", but is '" + text + "'";
            }
            text = std::to_string(value);
            return "";
          },
          ""};
}

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr int largest_int = std::numeric_limits<int>::max();

CLI::Validator positive() { return between(0, infinity, "positive and finite"); }
CLI::Validator finite() { return between(-infinity, infinity, "a finite number"); }
CLI::Validator probability() { return between(0, 1, "between 0 and 1"); }
CLI::Validator positive_or_estimate() { return between(0, infinity, "positive and finite, or 'estimate'", "estimate"); }
CLI::Validator any_seed() { return whole(0, std::numeric_limits<std::uint64_t>::max()); }

void add_table_flags(CLI::App& app, TableFlags& flags) {
  app.option_defaults()->group("Reading the file (worked out unless given)");
  app.add_option("--delimiter", flags.delimiter, "One character, tab, or whitespace for any run of spaces and tabs");
  app.add_option("--decimal", flags.decimal, "The decimal mark")->check(CLI::IsMember({".", ",", "point", "comma"}));
  app.add_option("--skip", flags.skip, "Lines above the header")->transform(whole(0));
  app.add_option_function<std::vector<std::string>>(
         "--missing", [&flags](const std::vector<std::string>& spellings) { flags.missing = spellings; },
         "What means a missing value besides an empty cell, in place of the usual spellings: NA,-9")
      ->delimiter(',')
      ->allow_extra_args(false);
}

void add_invocation_flags(CLI::App& app, Invocation& invocation) {
  app.add_option("--threads", invocation.threads, "Threads (all); the results do not depend on it")
      ->transform(whole(1, largest_int));
  app.add_flag("--quiet", invocation.quiet, "Print only warnings and errors");
}

void add_output_flags(CLI::App& app, Invocation& invocation, const std::string& description) {
  app.option_defaults()->group("Output");
  app.add_option("--output", invocation.output, description);
  app.add_flag("--overwrite", invocation.overwrite, "Replace what is already there");
  add_invocation_flags(app, invocation);
}

template <class Flags>
void add_length_flags(CLI::App& app, Flags& flags, Invocation& invocation) {
  app.option_defaults()->group("Sampling");
  app.add_option("--draws", flags.draws, "Kept draws per chain (as many as --target-mcse needs)")->transform(whole(1));
  app.add_option("--target-mcse", flags.target_mcse,
                 "Sample until every MCSE is under this share of its sd (0.05 without --draws)")
      ->check(positive());
  app.add_option("--max-seconds", flags.max_seconds, "Stop after this long and keep the draws (600 under a target)")
      ->check(positive());
  app.add_option("--checkpoint-seconds", invocation.checkpoint_seconds, "Least time between checkpoints (3)")
      ->check(positive());
}

CLI::App& add_model(CLI::App& parent, const std::string& name, const std::string& description, Request& request,
                    Invocation& invocation) {
  CLI::App& app = *parent.add_subcommand(name, description);
  app.add_option("DATA", request.data, "A CSV file, or - for standard input")->required();
  const bool has_formula = name != "location";
  app.add_option(has_formula ? "FORMULA" : "COLUMN", request.formula,
                 has_formula ? "Such as 'y ~ a + b'; '.' is every other column" : "The column to fit")
      ->required();
  RunFlags& run = request.run;
  add_length_flags(app, run, invocation);
  app.add_option("--sampler", run.sampler, "The kernel (auto)")
      ->check(CLI::IsMember({"auto", "hs", "hss", "ss", "rs", "da", "sandwich"}));
  app.add_option("--variance-probability", run.variance_probability, "How often hs and hss draw the variance (0.5)")
      ->check(probability());
  app.add_option("--chains", run.chains, "Chains (4)")->transform(whole(1, largest_int));
  app.add_option("--first-chain", run.first_chain, "The first chain's number, for job arrays (1)")
      ->transform(whole(1, largest_int));
  app.add_option("--warmup", run.warmup,
                 "Iterations to discard (1000; in 'fit' under a target, fewer once the chains agree)")
      ->transform(whole(0));
  app.add_option("--thin", run.thin, "Keep every n-th iteration (1)")->transform(whole(1));
  app.add_option("--seed", run.seed, "Fixes the draws (1)")->transform(any_seed());
  add_table_flags(app, request.table);
  app.add_option("--factor", request.table.factors, "Columns to read as factors: a,b")
      ->delimiter(',')
      ->allow_extra_args(false);
  add_output_flags(app, invocation, "A folder for the summary, draws, report and checkpoint");
  app.add_flag("--no-draws", run.no_draws, "Write no draws.csv and no checkpoint");
  app.add_flag("--loo", run.loo, "Leave-one-out cross-validation, for comparing models");
  app.option_defaults()->group("Model");
  app.callback([&request, &invocation, name] {
    request.model = name;
    fit(request, invocation);
  });
  return app;
}

void add_fit(CLI::App& parent, Request& request, Invocation& invocation) {
  CLI::App& app = add_model(parent, "fit", "Regression with any family, prior and random terms", request, invocation);
  ComposedFlags& flags = request.composed;
  const auto add_positive = [&](const char* name, std::optional<double>& value, const char* description) {
    app.add_option(name, value, description)->check(between(1e-100, 1e100, "positive, from 1e-100 to 1e100"));
  };
  app.option_defaults()->group("Family");
  app.add_option("--family", flags.family, family_names() + " (normal)");
  app.add_option("--nu", request.regression.nu, "Degrees of freedom of t, or estimate (4)")
      ->check(positive_or_estimate());
  add_positive("--mixing-shape", request.regression.mixing_shape, "Shape of hyperbolic, over 0.5 (2)");
  app.add_option("--skew", request.regression.skew, "Skewness of t, hyperbolic or laplace (0)")->check(finite());
  app.add_option("--quantile", flags.quantile, "Which quantile (0.5)")->check(probability());
  add_positive("--sigma2-shape", request.regression.sigma2_shape, "Shape of sigma^2's inverse-gamma prior (weak)");
  add_positive("--sigma2-scale", request.regression.sigma2_scale, "Its scale (scaled to the data)");

  app.option_defaults()->group("Response");
  app.add_option("--levels", flags.levels, "Ordered categories from the lowest, or a failure and a success: a,b")
      ->delimiter(',')
      ->allow_extra_args(false);
  app.add_option("--weights", flags.weights,
                 "A column that divides sigma^2, counts repeats, or gives a proportion's trials");
  app.add_option("--censored-below", flags.censored_below, "Rows at or under this are censored there")->check(finite());
  app.add_option("--censored-above", flags.censored_above, "Rows at or over this are censored there")->check(finite());

  app.option_defaults()->group("Coefficients");
  app.add_option("--coefficients", flags.coefficients, prior_names() + " (normal, which shrinks nothing)");
  add_positive("--beta-sd", request.regression.beta_sd, "Prior sd of every unshrunk coefficient (scaled to the data)");
  app.add_option("--unshrunk", request.mixed.unshrunk, "Terms that are not shrunk: a,b")
      ->delimiter(',')
      ->allow_extra_args(false);
  app.add_flag("--no-standardize", request.mixed.no_standardize, "Shrink the columns as they are");
  add_positive("--shrinkage-shape", request.mixed.shrinkage_shape, "c of normal-gamma: smaller is sparser (0.25)");
  app.add_option("--shrinkage-rate", request.mixed.shrinkage_rate,
                 "d of normal-gamma and lasso: larger shrinks more (estimate)")
      ->check(positive_or_estimate());
  add_positive("--global-scale", flags.global_scale,
               "Scale of the horseshoe's global half-Cauchy (scaled to the data)");
  add_positive("--slab-shape", flags.slab_shape, "Shape of the slab variance's inverse-gamma prior (2)");
  add_positive("--slab-scale", flags.slab_scale, "Its scale (scaled to the data)");
  app.add_option("--inclusion-prior", flags.inclusion_prior, "a,b of the inclusion rate's beta prior (1,1)")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(positive());

  app.option_defaults()->group("Random terms");
  add_positive("--group-scale", request.mixed.group_scale, "Scale of each sd's half-t prior (scaled to the data)");
  app.add_option("--covariance", flags.covariances, "GROUP=FILE: a known covariance among the levels of (1 | GROUP)")
      ->allow_extra_args(false);
  app.footer(
      "Examples:\n  hybridscan fit sleepstudy.csv 'Reaction ~ Days + (Days | Subject)' --family t\n  hybridscan fit "
      "claims.csv 'claims ~ age + offset(log(holders))' --family poisson\n  hybridscan fit "
      "markers.csv 'y ~ .' --coefficients horseshoe --unshrunk sex --output run");
}

void add_location(CLI::App& parent, Request& request, Invocation& invocation) {
  CLI::App& app = add_model(parent, "location", "Student-t location and scale of one column", request, invocation);
  RegressionFlags& flags = request.regression;
  app.add_option("--nu", flags.nu, "Degrees of freedom (4)")->check(positive());
  auto* mean =
      app.add_option("--mu-mean", flags.mu_mean, "Mean of a normal prior on mu (flat without it)")->check(finite());
  mean->needs(app.add_option("--mu-sd", flags.mu_sd, "Its standard deviation")->check(positive())->needs(mean));
  app.footer("Example:\n  hybridscan location newcomb.csv time --nu 4");
}

void add_robust(CLI::App& parent, Request& request, Invocation& invocation) {
  CLI::App& app = add_model(parent, "robust", "Regression that outliers do not spoil", request, invocation);
  RegressionFlags& flags = request.regression;
  app.add_option("--errors", flags.errors, "The error family (t)")
      ->check(CLI::IsMember({"t", "hyperbolic", "laplace"}));
  app.add_option("--nu", flags.nu, "Degrees of freedom of t errors, or estimate (4)")->check(positive_or_estimate());
  app.add_option("--mixing-shape", flags.mixing_shape, "Shape of hyperbolic errors, over 0.5 (2)")->check(positive());
  app.add_option("--skew", flags.skew, "Skewness of the errors (0)")->check(finite());
  app.add_option("--prior", flags.prior, "The kind of prior (independent)")
      ->check(CLI::IsMember({"independent", "conjugate", "flat"}));
  app.add_option("--beta-sd", flags.beta_sd, "Prior sd of every coefficient, around 0 (scaled to the data)")
      ->check(between(1e-150, 1e150, "positive, from 1e-150 to 1e150"));
  app.add_option("--sigma2-shape", flags.sigma2_shape, "Shape of sigma2's inverse-gamma prior (1.5)")
      ->check(positive());
  app.add_option("--sigma2-scale", flags.sigma2_scale, "Its scale (scaled to the data)")->check(positive());
  app.footer(
      "Examples:\n  hybridscan robust stackloss.csv 'y ~ .' --output run\n  hybridscan robust sales.csv 'sales ~ price "
      "* region' --errors laplace --loo");
}

void add_mixed(CLI::App& parent, Request& request, Invocation& invocation) {
  CLI::App& app =
      add_model(parent, "mixed", "Mixed model with shrinkage, for groups or many predictors", request, invocation);
  MixedFlags& flags = request.mixed;
  app.add_option("--noise-shape", flags.noise_shape, "Shape a0 of the noise precision's gamma prior (0.05)")
      ->check(positive());
  app.add_option("--noise-rate", flags.noise_rate, "Its rate b0 (scaled to the data)")->check(positive());
  auto* scale =
      app.add_option("--group-scale", flags.group_scale, "Scale of each group sd's half-t prior (scaled to the data)")
          ->check(between(1e-100, 1e100, "positive, from 1e-100 to 1e100"));
  app.add_option("--group-shape", flags.group_shape,
                 "Instead, a gamma prior on each group's precision: its shape (0.5)")
      ->check(positive())
      ->excludes(scale);
  app.add_option("--group-rate", flags.group_rate, "Its rate (scaled to the data)")->check(positive())->excludes(scale);
  app.add_option("--shrinkage-shape", flags.shrinkage_shape,
                 "c: smaller is sparser, and 1 is the lasso (0.25; times N/p if p > N and d is estimated)")
      ->check(positive());
  app.add_option("--shrinkage-rate", flags.shrinkage_rate, "d: larger shrinks more (estimate)")
      ->check(positive_or_estimate());
  app.add_flag("--no-standardize", flags.no_standardize, "Apply c and d to the columns as they are");
  app.add_option("--unshrunk", flags.unshrunk, "Columns with a flat prior: a,b")
      ->delimiter(',')
      ->allow_extra_args(false);
  app.add_flag("--certified", flags.certified, "Move to the nearest prior that Theorem 1 covers");
  app.add_option("--theta-draw", flags.theta_draw, "How all coefficients are drawn at once (auto)")
      ->check(CLI::IsMember({"auto", "cholesky", "wide", "sparse"}));
  app.footer(
      "Examples:\n  hybridscan mixed sleepstudy.csv 'Reaction ~ Days + (Days || Subject)'\n  hybridscan mixed "
      "markers.csv 'y ~ . + (1 | cage)' --unshrunk sex --output run");
}

constexpr const char* examples = R"(Examples:
  hybridscan fit sleepstudy.csv 'Reaction ~ Days + (Days | Subject)'
  hybridscan robust stackloss.csv 'y ~ .' --output run
  hybridscan predict run new.csv > predictions.csv
  hybridscan mixed sleepstudy.csv 'Reaction ~ Days + (Days || Subject)'
  hybridscan location newcomb.csv time
  hybridscan summarize job1/draws.csv job2/draws.csv
  hybridscan resume run --draws 10000

Each subcommand has its own --help. Exit status: 0 for success, 2 for bad input or usage, 1 otherwise.)";

}  // namespace

void run(int argc, char** argv) {
  CLI::App app("Bayesian regression and mixed models by hybrid scan Gibbs sampling.", "hybridscan");
  app.set_version_flag("--version", HYBRIDSCAN_VERSION);
  app.require_subcommand(0, 1);
  Request request;
  Invocation invocation;
  add_fit(app, request, invocation);
  add_location(app, request, invocation);
  add_robust(app, request, invocation);
  add_mixed(app, request, invocation);

  std::vector<std::string> files;
  CLI::App& summarizing = *app.add_subcommand("summarize", "Diagnostics for draws files, ours or CmdStan's");
  summarizing.add_option("DRAWS", files, "CSV files, whose chains are joined")->required();
  add_table_flags(summarizing, request.table);
  add_output_flags(summarizing, invocation, "A folder for summary.csv and report.html");
  summarizing.footer("Example:\n  hybridscan summarize job1/draws.csv job2/draws.csv");
  summarizing.callback([&] { summarize(files, request.table, invocation); });

  PredictFlags wanted;
  CLI::App& predicting = *app.add_subcommand("predict", "Predictions with intervals, as CSV");
  predicting.add_option("RUN_DIR", wanted.folder, "The --output of a fit")->required();
  predicting.add_option("DATA", wanted.data, "A CSV file with the predictors, or -")->required();
  predicting.add_option("--level", wanted.level, "The probability within each interval (0.9)")->check(probability());
  predicting.add_option("--seed", wanted.seed, "Fixes the simulated noise (1)")->transform(any_seed());
  add_table_flags(predicting, wanted.table);
  add_output_flags(predicting, invocation, "A file for the predictions (standard output)");
  predicting.footer("Example:\n  hybridscan predict run new.csv --level 0.95 > predictions.csv");
  predicting.callback([&] { predict(wanted, invocation); });

  ResumeFlags changes;
  CLI::App& resuming = *app.add_subcommand("resume", "Finish or extend a run");
  resuming.add_option("RUN_DIR", invocation.output, "The --output of a fit")->required();
  resuming.add_option("--data", changes.data, "Where the data file is now, if it has moved");
  add_invocation_flags(resuming, invocation);
  add_length_flags(resuming, changes, invocation);
  resuming.footer("Examples:\n  hybridscan resume run\n  hybridscan resume run --draws 10000");
  resuming.callback([&] { resume(changes, invocation); });

  app.footer(examples);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& help) {
    app.exit(help);
    return;
  } catch (const CLI::ParseError& error) {
    throw std::invalid_argument(std::string(error.what()) + " (see --help)");
  }
  if (app.get_subcommands().empty()) {
    throw std::invalid_argument(
        "name a subcommand: fit, location, robust, mixed, summarize, predict or resume (see --help)");
  }
}

}  // namespace cli
