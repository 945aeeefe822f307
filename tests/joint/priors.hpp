#pragma once

// The priors of a Glmm, written out a second time for its joint-distribution tests.

#include <functional>
#include <memory>

#include <Eigen/Cholesky>

#include "../../examples/own_prior.hpp"
#include "joint/simulator.hpp"
#include "models/glmm_case.hpp"

namespace joint {

using Draw = std::function<double(hs::Engine&)>;

inline constexpr double beta_sd = 1.5;
inline constexpr double sd_scale = 0.7;

inline double half_cauchy(hs::Engine& rng) {
  const double numerator = hs::draw_normal(0, 1, rng);
  return std::abs(numerator / hs::draw_normal(0, 1, rng));
}

/// A prior, as the logarithm of a local variance and a global one.
struct PriorCase {
  hs::AnyPrior policy;
  Draw log_local = [](hs::Engine& /*rng*/) { return 0.0; };
  std::function<double(const hs::AnyPrior& settled, hs::Engine&)> global = [](const auto&, auto&) { return 1.0; };
  /// Whether the unshrunk coefficients, the cuts and the correlated slopes have their default priors.
  bool has_defaults = false;
  /// Whether priors are stated for the coefficients, the sds, the correlations and the family's parameters. Beside the
  /// defaults, only beta[2] has one.
  bool is_stated = false;

  [[nodiscard]] std::optional<double> given_sd() const {
    return has_defaults || is_stated ? std::nullopt : std::optional(beta_sd);
  }
  [[nodiscard]] bool states_all() const { return is_stated && !has_defaults; }
};

inline PriorCase prior_case(const std::string& name) {
  if (name.starts_with("defaults, ")) {
    PriorCase with_defaults = prior_case(name.substr(10));
    with_defaults.has_defaults = true;
    return with_defaults;
  }
  if (name.starts_with("stated, ")) {
    PriorCase stated = prior_case(name.substr(8));
    stated.is_stated = true;
    return stated;
  }
  const auto log_gamma = [](double c) { return [c](hs::Engine& rng) { return hs::draw_log_gamma(c, 1, rng); }; };
  if (name == "normal-gamma") {
    return {hs::NormalGamma(0.5), log_gamma(0.5), [](const hs::AnyPrior& settled, hs::Engine& rng) {
              return 1 / hs::draw_gamma(0.5, settled.target<hs::NormalGamma>()->rate_prior_rate(), rng);
            }};
  }
  if (name == "estimated shape") {
    return {.policy = hs::NormalGamma().with_estimated_shape(0.5),
            .global = [](const auto&, hs::Engine& rng) { return std::pow(0.5 * half_cauchy(rng), 2); }};
  }
  if (name == "underflowing") {
    return {hs::NormalGamma(0.002, 0.5), log_gamma(0.002), [](const auto&, auto&) { return 2.0; }};
  }
  if (name == "horseshoe") {
    return {hs::Horseshoe{0.5}, [](hs::Engine& rng) { return 2 * std::log(half_cauchy(rng)); },
            [](const auto&, hs::Engine& rng) { return std::pow(0.5 * half_cauchy(rng), 2); }};
  }
  if (name == "spike-slab") {
    return {.policy = hs::SpikeSlab{3, 2, {2, 3}},
            .global = [](const auto&, hs::Engine& rng) { return hs::draw_inverse_gamma(3, 2, rng); }};
  }
  if (name == "own") {
    return {StudentCoefficients{}, [](hs::Engine& rng) { return -hs::draw_log_gamma(1.5, 1.5, rng); },
            [](const auto&, hs::Engine& rng) { return std::pow(half_cauchy(rng), 2); }};
  }
  return {hs::Unshrunk{}};
}

/// Ten rows with uncentred, entangled columns; correlated slopes; a crossed factor; and a singular known covariance
/// with a level that has no row.
inline hs::GlmmData awkward_data() {
  hs::Engine rng(5);
  hs::GlmmData data = noise_data(10, 5, rng);
  data.x.col(2).array() += 2;
  data.x.col(3) = 0.3 * data.x.col(3) - data.x.col(2);
  const MatrixXd root = normals(4, 2, rng);
  data.random = {hs::random_term("g", cyclic_labels(10, 3), data.x.leftCols(2), {"", "x"}),
                 hs::with_covariance(hs::random_term("k", cyclic_labels(10, 3, 2)),
                                     {{"1002", "1000", "1003", "1001"}, root * root.transpose()}),
                 hs::random_term("h", cyclic_labels(10, 2, 3))};
  for (auto& term : data.random) {
    term.sd_scale = sd_scale;
  }
  return data;
}

class PriorSimulator : public Simulator {
 public:
  /// The true sd_scale is this many times the model's.
  double scale_mistake = 1;

  /// Two modes that are not the posterior's, each with a poor regression for theta.
  void make_up_variance_modes(double last) const {
    for (const double shift : {-0.3, 0.3}) {
      const VectorXd centre{{shift - 0.5, -shift - 0.5, shift - 0.5, last + shift}};
      layout->variance_modes.modes.add({centre, (1.5 + shift) * MatrixXd::Identity(4, 4), shift});
      const Index rows = layout->design.all_rows();
      layout->variance_modes.fits.push_back(
          {{}, {}, VectorXd::Constant(rows, 0.5 + shift), VectorXd::Constant(rows, shift / 3)});
    }
  }

 protected:
  PriorSimulator(PriorCase prior, hs::GlmmData data) : prior_(std::move(prior)), data_(std::move(data)) {
    for (hs::RandomTerm& term : data_.random) {
      if (prior_.has_defaults && term.columns.cols() == 2) {
        term.columns.col(1).array() += 2;
        term.sd_scale.reset();
      }
      if (prior_.states_all()) {
        term.sd_scale.reset();
      }
    }
  }

  /// `own` are the names of the family's parameters.
  [[nodiscard]] std::vector<std::string> statements(const std::vector<std::string>& own) const {
    std::vector<std::string> all;
    if (prior_.is_stated) {
      all = {"beta[2] ~ student_t(3, 1, 0.3)"};
    }
    if (prior_.states_all()) {
      all.insert(all.end(), {"beta ~ normal(-0.5, 1)", "intercept ~ normal(0.5, 1)"});
      all.resize(all.size() + (data_.random.empty() ? 0 : 1), "sd ~ gamma(2, 3)");
      if (std::ranges::count(data_.random, "g", &hs::RandomTerm::group) > 0) {
        all.insert(all.end(), {"sd[g_x] ~ normal(0.3, 0.5)", "cor ~ lkj(2.5)"});
      }
      for (const std::string& name : own) {
        all.push_back(name + " ~ normal(1, 0.5)");
      }
    }
    return all;
  }

  [[nodiscard]] double draw_above(double least, double mean, hs::Engine& rng) const {
    while (true) {
      if (const double value = hs::draw_normal(mean, 0.5 * scale_mistake, rng); value > least) {
        return value;
      }
    }
  }

  /// The intercept's prior is at the columns' means.
  void draw_stated_coefficients(VectorXd& beta, hs::Engine& rng) const {
    const Eigen::RowVectorXd means = data_.x.colwise().mean();
    double level = means.dot(beta);
    if (prior_.states_all()) {
      level = hs::draw_normal(0.5, 1, rng);
      beta.segment(1, beta.size() - layout->shrunk() - 1).setConstant(-0.5) +=
          normals(beta.size() - layout->shrunk() - 1, 1, rng);
    }
    beta[1] = 1 + 0.3 * scale_mistake * hs::draw_normal(0, 1, rng) / std::sqrt(hs::draw_gamma(1.5, 1.5, rng));
    beta[0] += level - means.dot(beta);
  }

  [[nodiscard]] double spread() const { return scale_mistake * layout->definition->likelihood.scale.spread; }

  [[nodiscard]] VectorXd eta(const hs::GlmmParams& params) const {
    VectorXd fit = data_.x * params.beta;
    for (std::size_t i = 0; i < data_.random.size(); ++i) {
      fit += fit_of_term(data_.random[i], params.effects[i]);
    }
    return data_.offset.size() == 0 ? fit : VectorXd(fit + data_.offset);
  }

  /// By default chance says whether the prior is for the intercepts at 0, or at the mean of the slope's column.
  [[nodiscard]] MatrixXd draw_covariance(const hs::RandomTerm& term, hs::Engine& rng) const {
    const Index d = term.columns.cols();
    if (prior_.states_all()) {
      const double r = 2 * hs::draw_beta(2.5, 2.5, rng) - 1;
      const VectorXd sds{{scale_mistake * hs::draw_gamma(2, 3, rng), draw_above(0, 0.3, rng)}};
      return (sds.asDiagonal() * MatrixXd{{1, r}, {r, 1}} * sds.asDiagonal()).topLeftCorner(d, d);
    }
    VectorXd scales = VectorXd::Constant(d, scale_mistake * sd_scale);
    MatrixXd to_zero = MatrixXd::Identity(d, d);
    if (!term.sd_scale) {
      const auto x = term.columns.col(1).array();
      const double odds = std::sqrt((x - x.mean()).square().sum() / x.square().sum());
      to_zero(0, 1) = hs::draw_uniform(rng) < odds / (1 + odds) ? 0 : -term.columns.col(1).mean();
      scales = spread() * (term.columns * to_zero).colwise().norm().cwiseInverse() * std::sqrt(term.columns.rows());
    }
    const VectorXd a =
        scales.unaryExpr([&](double scale) { return hs::draw_inverse_gamma(0.5, std::pow(scale, -2), rng); });
    return to_zero *
           hs::draw_inverse_wishart(static_cast<double>(d + 1), MatrixXd(4 * a.cwiseInverse().asDiagonal()), rng) *
           to_zero.transpose();
  }

  /// With g ~ IG(3 / 2, spread^2 / 2), the unshrunk columns' fit has the variance g about its mean, which has 9 g.
  void draw_default_coefficients(VectorXd& beta, hs::Engine& rng) const {
    const Index slopes = data_.x.cols() - layout->shrunk() - 1;
    const VectorXd counts = hs::detail::entries_or(data_.trials, data_.x.rows(), 1);
    const VectorXd shares = counts / counts.sum();
    const Eigen::RowVectorXd means = shares.transpose() * data_.x.middleCols(1, slopes);
    const MatrixXd centred = data_.x.middleCols(1, slopes).rowwise() - means;
    const double sd = std::sqrt(hs::draw_inverse_gamma(1.5, spread() * spread() / 2, rng));
    const MatrixXd moments = centred.transpose() * shares.asDiagonal() * centred;
    beta.segment(1, slopes) = moments.llt().matrixU().solve(sd * normals(slopes, 1, rng));
    beta[0] = hs::draw_normal(layout->definition->likelihood.scale.level, 3 * sd, rng) -
              means.dot(beta.segment(1, slopes)) -
              (data_.x.rightCols(layout->shrunk()) * beta.tail(layout->shrunk())).mean();
  }

  void draw_terms(hs::GlmmParams& params, hs::Engine& rng) const {
    for (const auto& term : data_.random) {
      const Index d = term.columns.cols();
      const MatrixXd& covariance = params.covariances.emplace_back(draw_covariance(term, rng));
      MatrixXd effects = normals(std::ssize(term.levels), d, rng);
      if (!term.covariance.empty()) {
        const MatrixXd corner = term.covariance.matrix().topLeftCorner(2, 2).llt().matrixL();  // its rank is 2
        effects = corner.triangularView<Eigen::Lower>().solve(term.covariance.matrix().topRows(2)).transpose() *
                  normals(2, 1, rng);
      }
      params.effects.emplace_back(effects * MatrixXd(covariance.llt().matrixU()));
    }
  }

  void draw_coefficients(hs::GlmmState& state, hs::Engine& rng) const {
    auto& [params, latent] = state;
    const bool has_spike = layout->inclusion.has_value();
    params.beta = beta_sd * normals(data_.x.cols(), 1, rng);
    params.global_variance = prior_.global(layout->shrinkage, rng);
    if (layout->with_estimated_shape != nullptr) {
      params.shrinkage_shape = scale_mistake * hs::draw_exponential(1, rng);
      params.global_variance /= params.shrinkage_shape;
    }
    params.inclusion_rate = has_spike ? hs::draw_beta(2, 3, rng) : 1;
    latent.log_locals.resize(layout->shrunk());
    VectorXd log_squares = VectorXd::Zero(layout->coordinates.loadings.cols());
    for (Index j = 0; j < layout->shrunk(); ++j) {
      const auto column = data_.x.col(2 + j).array();
      const double sd = std::sqrt((column - column.mean()).square().sum() / static_cast<double>(column.size() - 1));
      const bool is_free = hs::draw_uniform(rng) < params.inclusion_rate;
      latent.log_locals[j] = is_free ? prior_.log_local(rng) : std::log(0.0);
      if (params.shrinkage_shape > 0) {
        latent.log_locals[j] = hs::draw_log_gamma(params.shrinkage_shape, 1, rng);
      }
      const double free = hs::draw_normal(0, (has_spike ? 1 : params.sigma) * std::sqrt(params.global_variance), rng);
      params.beta[2 + j] = free * std::exp(latent.log_locals[j] / 2) / sd;
      log_squares[j] = latent.log_locals[j] + std::log(free * free);
    }
    if (prior_.has_defaults) {
      draw_default_coefficients(params.beta, rng);
    }
    if (prior_.is_stated) {
      draw_stated_coefficients(params.beta, rng);
    }
    params.notes = {{}, log_squares, params.beta, {}};  // only these can hold a square that underflows
  }

  void watch_priors(const hs::GlmmState& state, std::vector<double>& values) const {
    const auto& [params, latent] = state;
    if (layout->shrunk() > 0) {
      values.insert(values.end(), {std::atan(latent.log_locals[0] / 100), latent.log_locals.array().exp().sum(),
                                   std::abs(params.beta[2]) / (params.sigma * std::sqrt(params.global_variance))});
    }
    if (params.shrinkage_shape > 0) {
      values.push_back(params.shrinkage_shape);
    }
    for (std::size_t i = 0; i < params.effects.size(); ++i) {
      const MatrixXd& effects = params.effects[i];
      const MatrixXd& covariance = params.covariances[i];
      const Index d = covariance.rows() - 1;
      values.insert(values.end(), {effects(2 % effects.rows(), d), covariance(d, d),
                                   effects.col(d).squaredNorm() / covariance(d, d)});
      if (d > 0) {
        values.insert(values.end(),
                      {covariance(0, 0), covariance(0, d) / std::sqrt(covariance(0, 0) * covariance(d, d)),
                       effects.col(0).dot(effects.col(d)) / covariance(0, d)});
      }
    }
  }

  PriorCase prior_;
  hs::GlmmData data_;
};

}  // namespace joint
