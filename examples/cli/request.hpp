#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace cli {

struct TableFlags {
  std::string delimiter;
  std::string decimal;
  std::optional<std::int64_t> skip;
  std::vector<std::string> factors;
  std::optional<std::vector<std::string>> missing;
};

struct RunFlags {
  std::string sampler = "auto";
  double variance_probability = 0.5;
  int chains = 4;
  int first_chain = 1;
  std::optional<std::int64_t> draws;
  std::optional<std::int64_t> warmup;
  /// Settled when a run begins; see hs::Options.
  std::int64_t shortest_warmup = 0;
  std::int64_t thin = 1;
  std::uint64_t seed = 1;
  std::optional<double> target_mcse;
  std::optional<double> max_seconds;
  bool loo = false;
  bool no_draws = false;
};

struct RegressionFlags {
  std::string errors = "t";
  std::string prior = "independent";
  /// A number or "estimate"; empty if not given.
  std::string nu;
  std::optional<double> mixing_shape;
  double skew = 0;
  std::optional<double> beta_sd;
  std::optional<double> sigma2_shape;
  std::optional<double> sigma2_scale;
  std::optional<double> mu_mean;
  std::optional<double> mu_sd;
};

struct MixedFlags {
  std::optional<double> noise_shape;
  std::optional<double> noise_rate;
  std::optional<double> group_shape;
  std::optional<double> group_rate;
  std::optional<double> group_scale;
  std::optional<double> shrinkage_shape;
  std::string shrinkage_rate = "estimate";
  bool no_standardize = false;
  std::vector<std::string> unshrunk;
  bool certified = false;
  std::string theta_draw = "auto";
};

/// Of `fit`, beyond those that it shares with `robust` and `mixed`.
struct ComposedFlags {
  std::string family = "normal";
  std::string coefficients = "normal";
  std::optional<double> quantile;
  std::optional<double> global_scale;
  std::optional<double> slab_shape;
  std::optional<double> slab_scale;
  std::vector<double> inclusion_prior;
  /// Each is GROUP=FILE.
  std::vector<std::string> covariances;
  std::string weights;
  std::vector<std::string> levels;
  std::optional<double> censored_below;
  std::optional<double> censored_above;
};

/// Everything that defines a fit. It is stored with the run, so a member may be added but never renamed.
struct Request {
  std::string model;
  std::string data;
  std::string formula;
  TableFlags table;
  RunFlags run;
  RegressionFlags regression;
  MixedFlags mixed;
  /// The release whose default priors and rules for columns apply. A stored run keeps its own.
  int defaults = 2;
  ComposedFlags composed;
};

/// What concerns one call of the command only.
struct Invocation {
  std::string output;
  bool overwrite = false;
  bool quiet = false;
  int threads = 0;
  double checkpoint_seconds = 3;
};

struct ResumeFlags {
  std::optional<std::int64_t> draws;
  std::optional<double> target_mcse;
  std::optional<double> max_seconds;
  std::string data;
};

struct PredictFlags {
  std::string folder;
  std::string data;
  TableFlags table;
  double level = 0.9;
  std::uint64_t seed = 1;
};

/// The values of --family and of --coefficients, for the help.
std::string family_names();
std::string prior_names();

void fit(Request request, const Invocation& invocation);
void resume(const ResumeFlags& flags, const Invocation& invocation);
void summarize(const std::vector<std::string>& files, const TableFlags& table, const Invocation& invocation);
void predict(const PredictFlags& flags, const Invocation& invocation);

}  // namespace cli
