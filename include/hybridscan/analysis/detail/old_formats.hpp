#pragma once

// The one reader of formats 1 and 2. They group the request by subcommand, and give the prior about uncentred columns.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <hybridscan/analysis/detail/json.hpp>
#include <hybridscan/analysis/result.hpp>
#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/chains/exceptions.hpp>
#include <hybridscan/io/detail/cells.hpp>
#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>

namespace hybridscan::detail::analysis {

/// Today's request, from the groups that the old one's subcommand read.
inline Json flat_request(const Json& old) {
  const std::string preset = old.at("job").at("model");
  Json request{{"formula", old.at("job").at("formula")},
               {"preset", preset},
               {"sampling", old.at("run")},
               {"loo", old.at("run").at("loo")}};
  request["sampling"].emplace("shortest_warmup", 0);
  if (preset == "fit") {
    request.update(old.at("composed"));
    request["unadjusted"] = request.at("family") == "quantile";
  }
  if (preset != "mixed") {
    request.update(old.at("regression"));
    request["prior_kind"] = request.at("prior");
    request["estimate_nu"] = request.at("nu") == "estimate";
    request["nu"] = json_of(parse_plain(request.at("nu").get<std::string>()));
  }
  if (preset == "fit" || preset == "mixed") {
    request.update(old.at("mixed"));
    request["standardize"] = !request.at("no_standardize").get<bool>();
    request["shrinkage_rate"] = json_of(parse_plain(request.at("shrinkage_rate").get<std::string>()));
  }
  if (preset == "robust") {
    request["family"] = request.at("errors");
  } else if (preset == "mixed") {
    request["sigma2_shape"] = request.at("noise_shape");
    request["sigma2_scale"] = request.at("noise_rate");
  }
  return request;
}

/// A record or a checkpoint's notes in today's format, but for the prior, which needs the data. It is left in
/// "old_prior".
inline Json migrated(Json record) {
  const Json old = record.at("request");
  record["request"] = flat_request(old);
  record["keep_draws"] = !old.at("run").at("no_draws").get<bool>();
  record["source"] = {{"data", old.at("job").at("data")}, {"reading", old.at("table")}};
  record["source"]["reading"]["as_is"] = {"labels", "values", "rows", "quotes"};  // as those releases read a file
  const Json covariances = old.value("composed", Json::object()).value("covariances", Json::array());
  for (const std::string& flag : from_json<std::vector<std::string>>(covariances)) {
    const std::size_t equals = flag.find('=');
    record["source"]["covariances"].push_back(
        {{"group", json_of(flag.substr(0, equals))}, {"file", json_of(flag.substr(equals + 1))}});
  }
  record["old_prior"].swap(record["prior"]);
  if (record["request"].value("certified", false) && !record["old_prior"].is_null()) {
    record["request"]["shrinkage_rate"] = record["old_prior"].at("shrinkage_rate");
  }
  return record;
}

/// A covariance as sds and a factored correlation matrix, so that the columns' units cost no digits.
struct FactoredCovariance {
  explicit FactoredCovariance(const Eigen::MatrixXd& covariance)
      : scales(covariance.diagonal().cwiseSqrt().cwiseInverse()),
        correlation(scales.asDiagonal() * covariance * scales.asDiagonal()) {}

  [[nodiscard]] bool has_digits() const {
    return scales.size() == 0 || (is_positive_definite(correlation) && correlation.rcond() > 1e-13);
  }

  /// R with R'R the precision.
  [[nodiscard]] Eigen::MatrixXd root() const {
    return correlation.matrixL().solve(scales.asDiagonal().toDenseMatrix());
  }

  Eigen::VectorXd scales;
  Eigen::LLT<Eigen::MatrixXd> correlation;
};

/// A far column leaves no digits of the intercept's variance given the slopes. But a default prior about the columns'
/// means gave that same variance to the fit along each direction of the slopes, or along each column if they were
/// independent. Nothing if the prior was about other centres.
inline std::optional<double> variance_from_slopes(const Eigen::MatrixXd& covariance, Eigen::MatrixXd columns,
                                                  const Eigen::VectorXd& centres) {
  columns.rowwise() -= centres.transpose();
  const Eigen::MatrixXd moments = columns.transpose() * columns / static_cast<double>(columns.rows());
  if ((columns.colwise().mean().transpose().array().square() > 1e-8 * moments.diagonal().array()).any()) {
    return std::nullopt;
  }
  const Eigen::VectorXd sds = covariance.diagonal().cwiseSqrt();
  if (covariance.cwiseQuotient(sds * sds.transpose()).isIdentity(1e-8)) {
    return covariance.diagonal().cwiseProduct(moments.diagonal()).maxCoeff();
  }
  // Each eigenvalue of this is that variance, or 0 where the columns are collinear.
  const Eigen::MatrixXd spread = covariance * moments;
  return (spread * spread).trace() / spread.trace();
}

/// Sets the root and the centres of N(prior.mean, V). With slopes s and intercept i, the centres c = -V_ss^-1 V_si make
/// the intercept independent of the slopes, with the variance V_ii - c' V_ss c. False if V has lost its digits.
inline bool centre_normal(const Eigen::MatrixXd& covariance, const Eigen::MatrixXd& x, Index intercept,
                          PredictorPrior& prior) {
  std::vector<Index> slopes;
  std::vector<Index> columns;
  Index i = -1;
  for (Index k = 0; k < covariance.rows(); ++k) {
    if (const Index column = prior.unshrunk[static_cast<std::size_t>(k)]; column == intercept) {
      i = k;
    } else {
      slopes.push_back(k);
      columns.push_back(column);
    }
  }
  const FactoredCovariance of_slopes(covariance(slopes, slopes));
  if (!of_slopes.has_digits()) {
    return false;
  }
  const Eigen::MatrixXd root = of_slopes.root();
  prior.root.setZero(covariance.rows(), covariance.rows());
  prior.root(slopes, slopes) = root;
  if (i < 0) {
    return true;
  }
  const Eigen::VectorXd whitened = root * covariance(slopes, i);
  const Eigen::VectorXd centres = -root.transpose() * whitened;
  std::optional<double> variance = covariance(i, i) - whitened.squaredNorm();
  if (!(*variance > 1e-8 * covariance(i, i))) {
    variance = variance_from_slopes(covariance(slopes, slopes), x(Eigen::indexing::all, columns), centres);
  }
  prior.centres(columns) = centres;
  prior.mean[i] += centres.dot(prior.mean(slopes));
  prior.root(i, i) = 1 / std::sqrt(variance.value_or(1));
  return variance.has_value();
}

inline TermPrior old_term_prior(const Json& old, const RandomTerm& term) {
  const auto key = [&](const char* stem, Index effect) { return text(stem, "[", term.effect_name(effect), "]"); };
  if (!old.contains(key("group_scale", 0))) {
    return {{}, old.at(key("group_shape", 0)), old.at(key("group_rate", 0))};
  }
  TermPrior prior{Eigen::VectorXd(term.columns.cols())};
  for (Index k = 0; k < prior.sd_scales.size(); ++k) {
    prior.sd_scales[k] = old.at(key("group_scale", k));
  }
  return prior;
}

/// The prior that an old run.json describes, for the run's own data. Nothing if it has lost its digits.
inline std::optional<ResolvedPrior> old_prior(Json old, const Recipe& recipe, const Design& design) {
  ResolvedPrior prior{.sigma2_shape = old.value("sigma2_shape", old.value("noise_shape", 0.0)),
                      .sigma2_scale = old.value("sigma2_scale", old.value("noise_rate", 0.0)),
                      .shape_prior_shape = old.value("dispersion_shape", 0.0),
                      .shape_prior_rate = old.value("dispersion_rate", 0.0),
                      .cut_means = from_json<Eigen::VectorXd>(old.value("cut_means", Json::array())),
                      .cut_sd = old.value("cut_sd", 0.0)};
  PredictorPrior& predictor = prior.predictor;
  // A fixed d has no prior, and NormalGamma then takes any positive rate for one.
  const double unused_rate = old.contains("shrinkage_rate") ? 1 : 0;
  predictor.shrinkage = {.shape = old.value("shrinkage_shape", 0.0),
                         .rate_prior_rate = old.value("shrinkage_rate_rate", unused_rate),
                         .global_scale = old.value("global_scale", 0.0),
                         .slab_scale = old.value("slab_scale", 0.0)};
  for (const RandomTerm& term : design.random) {
    predictor.terms.push_back(old_term_prior(old, term));
  }

  // An ordered family adds an intercept to columns that have none.
  const bool adds_intercept = prior.cut_sd > 0 && find_intercept(design.x) < 0;
  const Index intercept = adds_intercept ? design.x.cols() : find_intercept(design.x);
  predictor.unshrunk = old.value("unshrunk_columns", all_below(design.x.cols()));
  predictor.centres.setZero(design.x.cols() + (adds_intercept ? 1 : 0));
  for (Index j = 0; j < design.x.cols(); ++j) {
    if (!std::ranges::binary_search(predictor.unshrunk, j) &&
        !is_among(recipe.layout.dropped, design.names[static_cast<std::size_t>(j)])) {
      predictor.shrunk.push_back(j);
      predictor.centres[j] = intercept < 0 || recipe.request.beta_sd ? 0 : exact_mean(design.x.col(j));
    }
  }

  if (old.contains("mu_sd")) {
    old["beta_mean"][0] = old["mu_mean"];
    old["beta_covariance"][0][0] = std::pow(old["mu_sd"].get<double>(), 2);
  }
  if (!old.contains("beta_covariance")) {
    return prior;
  }
  predictor.kind = old.value("kind", "") == "conjugate" ? PriorKind::conjugate : PriorKind::independent;
  predictor.mean = from_json<Eigen::VectorXd>(old.at("beta_mean"));
  const auto covariance = from_json<Eigen::MatrixXd>(old.at("beta_covariance"));
  const auto is_column = [&](Index j) { return j >= 0 && j < predictor.centres.size(); };
  if (predictor.mean.size() != covariance.rows() || std::ssize(predictor.unshrunk) != covariance.rows() ||
      !std::ranges::all_of(predictor.unshrunk, is_column)) {
    refuse("the stored prior is not one for these columns");
  }
  if (!centre_normal(covariance, design.x, intercept, predictor)) {
    return std::nullopt;
  }
  if (prior.cut_means.size() > 0) {
    // The intercept is minus the middle cut. Under beta_sd every cut has the same prior, and any may be that one.
    const auto place = std::ranges::find(predictor.unshrunk, intercept) - predictor.unshrunk.begin();
    (prior.cut_means.array() + predictor.mean[place]).abs().minCoeff(&prior.middle_cut);
  }
  return prior;
}

}  // namespace hybridscan::detail::analysis
