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

inline double half_cauchy(hs::Engine& rng) { return std::abs(hs::draw_normal(0, 1, rng) / hs::draw_normal(0, 1, rng)); }

/// A prior, as the logarithm of a local variance and a global one.
struct PriorCase {
  hs::AnyPrior policy;
  Draw log_local = [](hs::Engine& /*rng*/) { return 0.0; };
  std::function<double(const hs::AnyPrior& settled, hs::Engine&)> global = [](const auto&, auto&) { return 1.0; };
};

inline PriorCase prior_case(const std::string& name) {
  const auto log_gamma = [](double c) { return [c](hs::Engine& rng) { return hs::draw_log_gamma(c, 1, rng); }; };
  if (name == "normal-gamma") {
    return {hs::NormalGamma(0.5), log_gamma(0.5), [](const hs::AnyPrior& settled, hs::Engine& rng) {
              return 1 / hs::draw_gamma(0.5, settled.target<hs::NormalGamma>()->rate_prior_rate(), rng);
            }};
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

 protected:
  PriorSimulator(PriorCase prior, hs::GlmmData data) : prior_(std::move(prior)), data_(std::move(data)) {}

  [[nodiscard]] VectorXd eta(const hs::GlmmParams& params) const {
    VectorXd fit = data_.x * params.beta;
    for (std::size_t i = 0; i < data_.random.size(); ++i) {
      fit += fit_of_term(data_.random[i], params.effects[i]);
    }
    return data_.offset.size() == 0 ? fit : VectorXd(fit + data_.offset);
  }

  void draw_terms(hs::GlmmParams& params, hs::Engine& rng) const {
    for (const auto& term : data_.random) {
      const Index d = term.columns.cols();
      const VectorXd a = VectorXd::NullaryExpr(
          d, [&] { return hs::draw_inverse_gamma(0.5, std::pow(scale_mistake * sd_scale, -2), rng); });
      const MatrixXd& covariance = params.covariances.emplace_back(
          hs::draw_inverse_wishart(static_cast<double>(d + 1), MatrixXd(4 * a.cwiseInverse().asDiagonal()), rng));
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
    params.inclusion_rate = has_spike ? hs::draw_beta(2, 3, rng) : 1;
    latent.log_locals.resize(layout->shrunk());
    VectorXd log_squares = VectorXd::Zero(layout->coordinates.loadings.cols());
    for (Index j = 0; j < layout->shrunk(); ++j) {
      const auto column = data_.x.col(2 + j).array();
      const double sd = std::sqrt((column - column.mean()).square().sum() / static_cast<double>(column.size() - 1));
      const bool is_free = hs::draw_uniform(rng) < params.inclusion_rate;
      latent.log_locals[j] = is_free ? prior_.log_local(rng) : std::log(0.0);
      const double free = hs::draw_normal(0, (has_spike ? 1 : params.sigma) * std::sqrt(params.global_variance), rng);
      params.beta[2 + j] = free * std::exp(latent.log_locals[j] / 2) / sd;
      log_squares[j] = latent.log_locals[j] + std::log(free * free);
    }
    params.notes = {{}, log_squares, params.beta, {}};  // only these can hold a square that underflows
  }

  void watch_priors(const hs::GlmmState& state, std::vector<double>& values) const {
    const auto& [params, latent] = state;
    if (layout->shrunk() > 0) {
      values.insert(values.end(), {std::atan(latent.log_locals[0] / 100), latent.log_locals.array().exp().sum(),
                                   std::abs(params.beta[2]) / (params.sigma * std::sqrt(params.global_variance))});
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
