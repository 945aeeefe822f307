#include "arguments.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iostream>
#include <iterator>
#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

#include <CLI/CLI.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <boost/tokenizer.hpp>

#include <hybridscan/version.hpp>

#include "messages.hpp"
#include "numbers.hpp"
#include "subcommands.hpp"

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

/// A request would take an empty name for the default, which hides a shell's unset variable.
CLI::Validator some_name() {
  return {[](const std::string& text) { return text.empty() ? "must not be empty" : ""; }, ""};
}

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr int largest_int = std::numeric_limits<int>::max();

CLI::Validator positive() { return between(0, infinity, "positive and finite"); }
CLI::Validator finite() { return between(-infinity, infinity, "a finite number"); }
CLI::Validator probability() { return between(0, 1, "between 0 and 1"); }
CLI::Validator positive_or_estimate() { return between(0, infinity, "positive and finite, or 'estimate'", "estimate"); }
CLI::Validator any_seed() { return whole(0, std::numeric_limits<std::uint64_t>::max()); }

/// What the four subcommands that fit a model share.
struct Job {
  hs::Source source;
  hs::Request request;
  Invocation invocation;
};

CLI::Option* add_nu(CLI::App& app, hs::Request& request, const std::string& description) {
  const auto take = [&request](const std::string& value) {
    request.nu = number_in(value);
    request.estimate_nu = !request.nu;
  };
  return app.add_option_function<std::string>("--nu", take, description);
}

void add_shrinkage_rate(CLI::App& app, hs::Request& request, const std::string& description) {
  const auto take = [&request](const std::string& value) { request.shrinkage_rate = number_in(value); };
  app.add_option_function<std::string>("--shrinkage-rate", take, description)->check(positive_or_estimate());
}

void add_no_standardize(CLI::App& app, hs::Request& request, const std::string& description) {
  app.add_flag_callback(
      "--no-standardize", [&request] { request.standardize = false; }, description);
}

/// From GROUP=FILE.
hs::Source::Covariance covariance_in(const std::string& value) {
  const std::size_t equals = value.find('=');
  if (equals == 0 || equals == std::string::npos || equals + 1 == value.size()) {
    refuse("--covariance takes GROUP=FILE, but is '", value, "'");
  }
  return {value.substr(0, equals), value.substr(equals + 1)};
}

/// As a row of CSV has them: a level with a comma goes in double quotes.
void add_levels(const std::string& list, std::vector<std::string>& levels) {
  for (const std::string& level : boost::tokenizer<boost::escaped_list_separator<char>>(list, {"", ",", "\""})) {
    if (levels.emplace_back(boost::trim_copy(level)).empty()) {
      refuse("--levels has an empty level in '", list, "'");
    }
  }
}

void add_encoding(CLI::App& app, hs::Reading& flags) {
  app.add_option("--encoding", flags.encoding, "Of a file that is not UTF-8, such as windows-1252 or UTF-16")
      ->check(some_name());
}

void add_table_flags(CLI::App& app, hs::Reading& flags) {
  app.option_defaults()->group("Reading the file (worked out unless given)");
  app.add_option("--delimiter", flags.delimiter, "One character, tab, or whitespace for any run of spaces and tabs");
  app.add_option("--decimal", flags.decimal, "The decimal mark")->check(CLI::IsMember({".", ",", "point", "comma"}));
  app.add_option("--skip", flags.skip, "Lines above the header")->transform(whole(0));
  app.add_option_function<std::vector<std::string>>(
         "--missing", [&flags](const std::vector<std::string>& spellings) { flags.missing = spellings; },
         "What means a missing value besides an empty cell, in place of the usual spellings: NA,-9")
      ->delimiter(',')
      ->allow_extra_args(false);
  add_encoding(app, flags);
  app.add_option("--dates", flags.dates, "The order of day, month and year")
      ->check(CLI::IsMember({"dmy", "mdy", "ymd"}));
  app.add_flag("--comments", flags.comments, "Leave out lines that start with #, even if they look like rows");
  app.add_flag_callback(
      "--no-quotes", [&flags] { flags.quotes = false; }, "A quote is a character like any other");
  app.add_option("--as-is", flags.as_is, "What not to mend or refuse: labels,values,rows,quotes")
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

template <class Level>
void add_level(CLI::App& app, Level& level) {
  app.add_option("--level", level, "The probability within each interval (0.9)")->check(probability());
}

void add_length_flags(CLI::App& app, hs::Sampling& flags, Invocation& invocation) {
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

CLI::App& add_model(CLI::App& parent, const std::string& name, const std::string& description, Job& job) {
  auto& [source, request, invocation] = job;
  CLI::App& app = *parent.add_subcommand(name, description);
  app.add_option("DATA", source.data, "A CSV file, or - for standard input")->required();
  const bool has_formula = name != "location";
  app.add_option(has_formula ? "FORMULA" : "COLUMN", request.formula,
                 has_formula ? "Such as 'y ~ a + b'; '.' is every other column" : "The column to fit")
      ->required();
  hs::Sampling& run = request.sampling;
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
  add_table_flags(app, source.reading);
  app.add_option("--factor", source.reading.factors, "Columns to read as factors: a,b")
      ->delimiter(',')
      ->allow_extra_args(false);
  add_output_flags(app, invocation, "A folder for the summary, draws, report and checkpoint");
  add_level(app, request.level);
  app.add_flag("--no-draws", invocation.no_draws, "Write no draws.csv and no checkpoint");
  app.add_flag("--loo", request.loo, "Leave-one-out cross-validation, for comparing models");
  app.option_defaults()->group("Model");
  app.callback([&job, name] {
    job.request.preset = name;
    fit(job.source, job.request, job.invocation);
  });
  return app;
}

void add_fit(CLI::App& parent, Job& job) {
  CLI::App& app = add_model(parent, "fit", "Regression with any family, prior and random terms", job);
  hs::Request& flags = job.request;
  const auto add_positive = [&](const char* name, std::optional<double>& value, const char* description) {
    app.add_option(name, value, description)->check(between(1e-100, 1e100, "positive, from 1e-100 to 1e100"));
  };
  app.option_defaults()->group("Family");
  app.add_option("--family", flags.family, family_names() + " (normal)")->check(some_name());
  add_nu(app, flags, "Degrees of freedom of t, or estimate (4)")->check(positive_or_estimate());
  add_positive("--mixing-shape", flags.mixing_shape, "Shape of hyperbolic, over 0.5 (2)");
  app.add_option("--skew", flags.skew, "Skewness of t, hyperbolic or laplace (0)")->check(finite());
  app.add_option("--quantile", flags.quantile, "Which quantile (0.5)")->check(probability());
  app.add_flag("--unadjusted", flags.unadjusted, "Keep a quantile's working posterior, whose intervals are too narrow");
  add_positive("--sigma2-shape", flags.sigma2_shape, "Shape of sigma^2's inverse-gamma prior (weak)");
  add_positive("--sigma2-scale", flags.sigma2_scale, "Its scale (scaled to the data)");

  app.option_defaults()->group("Response");
  const auto take_levels = [&flags](const std::vector<std::string>& lists) {
    std::ranges::for_each(lists, [&](const std::string& list) { add_levels(list, flags.levels); });
  };
  app.add_option_function<std::vector<std::string>>(
         "--levels", take_levels, "Categories from the lowest or the baseline, or a failure and a success: a,b")
      ->allow_extra_args(false);
  app.add_option("--weights", flags.weights,
                 "A column that divides sigma^2, counts repeats, or gives a proportion's trials");
  app.add_option("--weights-are", flags.weights_are, "What they mean, where that could be either")
      ->check(CLI::IsMember({"repeats", "precisions"}));
  app.add_option("--se", flags.se, "A column with each row's known sd, for a meta-analysis")->check(some_name());
  app.add_option("--censored-below", flags.censored_below, "Rows at or under this are censored there")->check(finite());
  app.add_option("--censored-above", flags.censored_above, "Rows at or over this are censored there")->check(finite());

  app.option_defaults()->group("Further predictors, each a formula such as '~ x + (1 | g)'");
  app.add_option("--zero", flags.zero, "The log odds of an extra zero, for counts and trials")->check(some_name());
  app.add_option("--hurdle", flags.hurdle, "The log odds of a zero, for counts, gamma, lognormal and beta")
      ->check(some_name());
  app.add_option("--scale", flags.scale, "The logarithm of sigma, or of the dispersion")->check(some_name());

  app.option_defaults()->group("Priors");
  app.add_flag("--prior-only", flags.prior_only, "Sample the prior, without the likelihood");
  app.add_option(
         "--prior", flags.priors,
         "For a parameter or a class, as in 'beta[x] ~ normal(0, 2)' or 'sd ~ exponential(1)'; repeat it for more")
      ->allow_extra_args(false);

  app.option_defaults()->group("Coefficients");
  app.add_option("--coefficients", flags.coefficients, prior_names() + " (normal, which shrinks nothing)")
      ->check(some_name());
  add_positive("--beta-sd", flags.beta_sd, "Prior sd of every unshrunk coefficient (scaled to the data)");
  app.add_option("--unshrunk", flags.unshrunk, "Terms that are not shrunk: a,b")
      ->delimiter(',')
      ->allow_extra_args(false);
  add_no_standardize(app, flags, "Shrink the columns as they are");
  add_positive("--shrinkage-shape", flags.shrinkage_shape, "c of normal-gamma: smaller is sparser (0.25)");
  add_shrinkage_rate(app, flags, "d of normal-gamma and lasso: larger shrinks more (estimate)");
  add_positive("--global-scale", flags.global_scale,
               "Scale of the horseshoe's global half-Cauchy (scaled to the data)");
  add_positive("--slab-shape", flags.slab_shape, "Shape of the slab variance's inverse-gamma prior (2)");
  add_positive("--slab-scale", flags.slab_scale, "Its scale (scaled to the data)");
  app.add_option("--inclusion-prior", flags.inclusion_prior, "a,b of the inclusion rate's beta prior (1,1)")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(positive());

  app.option_defaults()->group("Random terms");
  add_positive("--group-scale", flags.group_scale, "Scale of each group sd's half-t prior (scaled to the data)");
  const auto take_covariances = [&job](const std::vector<std::string>& values) {
    std::ranges::transform(values, std::back_inserter(job.source.covariances), covariance_in);
  };
  app.add_option_function<std::vector<std::string>>("--covariance", take_covariances,
                                                    "GROUP=FILE: a known covariance among the levels of (1 | GROUP)")
      ->allow_extra_args(false);
  app.footer(
      "Examples:\n  hybridscan fit sleepstudy.csv 'Reaction ~ Days + (Days | Subject)' --family t\n  hybridscan fit "
      "claims.csv 'claims ~ age + offset(log(holders))' --family poisson\n  hybridscan fit "
      "markers.csv 'y ~ .' --coefficients horseshoe --unshrunk sex --output run");
}

void add_location(CLI::App& parent, Job& job) {
  CLI::App& app = add_model(parent, "location", "Student-t location and scale of one column", job);
  hs::Request& flags = job.request;
  add_nu(app, flags, "Degrees of freedom (4)")->check(positive());
  auto* mean =
      app.add_option("--mu-mean", flags.mu_mean, "Mean of a normal prior on mu (flat without it)")->check(finite());
  mean->needs(app.add_option("--mu-sd", flags.mu_sd, "Its standard deviation")->check(positive())->needs(mean));
  app.footer("Example:\n  hybridscan location newcomb.csv time --nu 4");
}

void add_robust(CLI::App& parent, Job& job) {
  CLI::App& app = add_model(parent, "robust", "Regression that outliers do not spoil", job);
  hs::Request& flags = job.request;
  app.add_option("--errors", flags.family, "The error family (t)")
      ->check(CLI::IsMember({"t", "hyperbolic", "laplace"}));
  add_nu(app, flags, "Degrees of freedom of t errors, or estimate (4)")->check(positive_or_estimate());
  app.add_option("--mixing-shape", flags.mixing_shape, "Shape of hyperbolic errors, over 0.5 (2)")->check(positive());
  app.add_option("--skew", flags.skew, "Skewness of the errors (0)")->check(finite());
  app.add_option("--prior", flags.prior_kind, "The kind of prior (independent)")
      ->check(CLI::IsMember({"independent", "conjugate", "flat"}));
  app.add_option("--beta-sd", flags.beta_sd, "Prior sd of every coefficient, around 0 (scaled to the data)")
      ->check(between(1e-150, 1e150, "positive, from 1e-150 to 1e150"));
  app.add_option("--sigma2-shape", flags.sigma2_shape, "Shape of sigma2's inverse-gamma prior (1.5)")
      ->check(positive());
  app.add_option("--sigma2-scale", flags.sigma2_scale, "Its scale (scaled to the data)")->check(positive());
  // The library would name --family, which this subcommand spells otherwise.
  app.parse_complete_callback([&flags] {
    if ((flags.nu || flags.estimate_nu) && !flags.family.empty() && flags.family != "t") {
      refuse("--nu belongs to --errors t");
    }
    if (flags.mixing_shape && flags.family != "hyperbolic") {
      refuse("--mixing-shape belongs to --errors hyperbolic");
    }
  });
  app.footer(
      "Examples:\n  hybridscan robust stackloss.csv 'y ~ .' --output run\n  hybridscan robust sales.csv 'sales ~ price "
      "* region' --errors laplace --loo");
}

void add_mixed(CLI::App& parent, Job& job) {
  CLI::App& app = add_model(parent, "mixed", "Mixed model with shrinkage, for groups or many predictors", job);
  hs::Request& flags = job.request;
  app.add_option("--noise-shape", flags.sigma2_shape, "Shape a0 of the noise precision's gamma prior (0.05)")
      ->check(positive());
  app.add_option("--noise-rate", flags.sigma2_scale, "Its rate b0 (scaled to the data)")->check(positive());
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
  add_shrinkage_rate(app, flags, "d: larger shrinks more (estimate)");
  add_no_standardize(app, flags, "Apply c and d to the columns as they are");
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

void add_predict(CLI::App& parent, PredictFlags& flags, Invocation& invocation) {
  CLI::App& app = *parent.add_subcommand("predict", "Predictions with intervals, as CSV");
  app.add_option("RUN_DIR", flags.folder, "The --output of a fit")->required();
  app.add_option("DATA", flags.data, "A CSV file with the predictors, or -")->required();
  add_level(app, flags.level);
  app.add_option("--seed", flags.seed, "Fixes the simulated noise (1)")->transform(any_seed());
  app.add_option("--groups", flags.groups, "none sets the groups' effects to 0, for a typical group (all)")
      ->check(CLI::IsMember({"all", "none"}));
  auto* by = app.add_option("--by", flags.by, "Average the rows of each level of this column, and compare the levels")
                 ->check(some_name());
  app.add_option("--population", flags.population, "A column of weights for those averages")
      ->check(some_name())
      ->needs(by);
  app.add_option("--survival-at", flags.survival_at, "Times, for the probability of surviving each: 180,365")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(positive());
  add_table_flags(app, flags.reading);
  add_output_flags(app, invocation, "A file for the predictions (standard output)");
  auto* draws =
      app.add_option("--draws-to", flags.draws_to, "A file for the draws of each row, or of each level of --by")
          ->check(some_name());
  app.add_option("--draws-of", flags.draws_of, "The fit, or a new observation (fit)")
      ->check(CLI::IsMember({"fit", "new"}))
      ->needs(draws);
  app.footer(
      "Examples:\n  hybridscan predict run new.csv --level 0.95 > predictions.csv\n  hybridscan predict run "
      "trial.csv --groups none --by arm --survival-at 180,365");
  app.callback([&] { predict(flags, invocation); });
}

constexpr const char* examples = R"(Examples:
  hybridscan fit sleepstudy.csv 'Reaction ~ Days + (Days | Subject)'
  hybridscan robust stackloss.csv 'y ~ .' --output run
  hybridscan predict run new.csv > predictions.csv
  hybridscan mixed sleepstudy.csv 'Reaction ~ Days + (Days || Subject)'
  hybridscan location newcomb.csv time
  hybridscan summarize job1/draws.csv job2/draws.csv
  hybridscan resume run --draws 10000
  hybridscan compare run another_run

Each subcommand has its own --help. Exit status: 0 for success, 2 for bad input or usage, 1 otherwise.)";

}  // namespace

void run(const std::vector<std::string>& arguments) {
  CLI::App app("Bayesian regression and mixed models by hybrid scan Gibbs sampling.", "hybridscan");
  app.set_version_flag("--version", HYBRIDSCAN_VERSION);
  app.require_subcommand(0, 1);
  app.allow_windows_style_options(false);  // a path may start with a slash
  Job job;
  Invocation& invocation = job.invocation;
  add_fit(app, job);
  add_location(app, job);
  add_robust(app, job);
  add_mixed(app, job);

  std::vector<std::string> files;
  CLI::App& summarizing = *app.add_subcommand("summarize", "Diagnostics for draws files, ours or CmdStan's");
  summarizing.add_option("DRAWS", files, "CSV files, whose chains are joined")->required();
  add_table_flags(summarizing, job.source.reading);
  add_output_flags(summarizing, invocation, "A folder for summary.csv and report.html");
  add_level(summarizing, job.request.level);
  summarizing.footer("Example:\n  hybridscan summarize job1/draws.csv job2/draws.csv");
  summarizing.callback([&] { summarize(files, job.source.reading, job.request.level, invocation); });

  PredictFlags wanted;
  add_predict(app, wanted, invocation);

  CLI::App& comparing = *app.add_subcommand("compare", "Rank runs by how well they predict rows left out");
  comparing.add_option("RUN_DIRS", files, "The --output of two fits or more, of the same rows")->required();
  add_invocation_flags(comparing, invocation);
  comparing.footer("Example:\n  hybridscan compare linear quadratic");
  comparing.callback([&] { compare(files, invocation); });

  CLI::App& resuming = *app.add_subcommand("resume", "Finish or extend a run");
  resuming.add_option("RUN_DIR", invocation.output, "The --output of a fit")->required();
  resuming.add_option("--data", job.source.data, "Where the data file is now, if it has moved");
  add_encoding(resuming, job.source.reading);
  add_invocation_flags(resuming, invocation);
  add_level(resuming, job.request.level);
  add_length_flags(resuming, job.request.sampling, invocation);
  resuming.footer("Examples:\n  hybridscan resume run\n  hybridscan resume run --draws 10000");
  resuming.callback([&] { resume(job.request, job.source, invocation); });

  app.footer(examples);
  try {
    app.parse(std::vector(arguments.rbegin(), arguments.rend()));  // CLI11 takes them from the back
  } catch (const CLI::Success& help) {
    app.exit(help);
    return;
  } catch (const CLI::ParseError& error) {
    throw std::invalid_argument(std::string(error.what()) + " (see --help)");
  }
  if (app.get_subcommands().empty()) {
    throw std::invalid_argument(
        "name a subcommand: fit, location, robust, mixed, summarize, predict, compare or resume (see --help)");
  }
}

}  // namespace cli
