#pragma once

#include <array>

#include <hybridscan/models/engine/steps/scale_jump.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/define_mixed.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/variables.hpp>

#include "joint/simulator.hpp"
#include "models/mixed_case.hpp"

namespace joint {

inline std::shared_ptr<engine::Layout> mixed_layout(const MatrixXd& x, const VectorXd& y, const hs::MixedSpec& spec,
                                                    const VectorXd& root_weights = {}) {
  auto model = std::make_shared<hs::detail::Definition>(*hs::detail::mixed::define_mixed(x, y, spec));
  if (root_weights.size() > 0) {
    model->likelihood.root_weights = root_weights;
  }
  return std::make_shared<engine::Layout>(model, spec.theta_draw);
}

/// Simulates the mixed model from its definition. A flat prior cannot be drawn from, so the response's least-squares
/// coefficients on the unshrunk columns are set to independent noise, and those columns' own coefficients follow.
/// Given the response, that leaves the state exactly its posterior.
class MixedSimulator : public Simulator {
 public:
  /// The unshrunk columns must come first. A `mistake` puts the simulation's c and half-t scales off.
  explicit MixedSimulator(MixedCase data, double mistake = 0, const VectorXd& weights = {})
      : case_(std::move(data)),
        w_(case_.w()),
        roots_(hs::detail::entries_or(weights, w_.rows(), 1).cwiseSqrt()),
        flat_(std::ssize(case_.spec.unshrunk)),
        mistake_(mistake) {
    layout = mixed_layout(case_.x, case_.y, case_.spec, roots_);
    level_ = case_.y[0] - layout->design.response[0] / roots_[0];
    const MatrixXd unshrunk = roots_.asDiagonal() * w_.leftCols(flat_);
    least_squares_ = (unshrunk.transpose() * unshrunk).llt().solve(unshrunk.transpose() * roots_.asDiagonal());
  }

  [[nodiscard]] engine::ProjectedLayout& projection() const { return layout->projection.value(); }

  /// With the overrelaxation and the mix that warm-up can choose, on the Gram matrix or on the residual.
  void tune(bool on_gram) {
    projection().cache_for_sweeps(on_gram);
    projection().costs.overhead = projection().costs.sweep;
    schedule_ = {2, 0.3, -0.85, -0.7};
  }

  [[nodiscard]] hs::CheckReport check_tuned(bool on_gram, std::int64_t replicates) {
    tune(on_gram);
    return check(engine::sweep(*layout), replicates);
  }

 private:
  hs::GlmmState draw(VectorXd& y, hs::Engine& rng) const override {
    hs::GlmmState state;
    auto& [params, latent] = state;
    params.sigma = std::sqrt(hs::draw_inverse_gamma(3, 2, rng));
    draw_shrunk(state, rng);
    draw_factors(params, rng);
    y = w_ * theta_of(params) + params.sigma * normals(w_.rows(), 1, rng).cwiseQuotient(roots_);
    params.beta.head(flat_) = normals(flat_, 1, rng) - least_squares_ * y;
    y += w_.leftCols(flat_) * params.beta.head(flat_);
    params.notes.shown = params.beta;
    latent.weights.setOnes(y.size());
    projection().design.set_response(roots_.cwiseProduct(y - VectorXd::Constant(y.size(), level_)));
    projection().cache_response();
    return state;
  }

  void draw_shrunk(hs::GlmmState& state, hs::Engine& rng) const {
    auto& [params, latent] = state;
    const double d = hs::draw_gamma(0.5, projection().shrinkage.rate_prior_rate(), rng);
    params.global_variance = 1 / case_.spec.shrinkage_rate.value_or(d);
    if (const auto scale = projection().shrinkage.global_scale()) {
      params.shrinkage_shape = hs::draw_exponential(1 + 10 * mistake_, rng);
      params.global_variance =
          std::pow(*scale * hs::draw_normal(0, 1, rng) / hs::draw_normal(0, 1, rng), 2) / params.shrinkage_shape;
    }
    params.beta.setZero(case_.x.cols());
    latent.log_locals.resize(layout->shrunk());
    params.notes.log_squares.resize(layout->shrunk());  // only these can hold a square that underflows
    for (Index j = 0; j < layout->shrunk(); ++j) {
      latent.log_locals[j] =
          hs::draw_log_gamma(case_.spec.shrinkage_shape.value_or(params.shrinkage_shape) + mistake_, 1, rng);
      const double free = hs::draw_normal(0, params.sigma * std::sqrt(params.global_variance), rng);
      params.beta[flat_ + j] = case_.unit(flat_ + j) * free * std::exp(latent.log_locals[j] / 2);
      params.notes.log_squares[j] = latent.log_locals[j] + std::log(free * free);
    }
  }

  void draw_factors(hs::GlmmParams& params, hs::Engine& rng) const {
    for (const hs::RandomFactor& factor : case_.spec.factors) {
      const double t = hs::draw_normal(0, 1, rng) / std::sqrt(hs::draw_gamma(1, 1, rng));
      const double variance =
          factor.sd_scale ? std::pow((1 + 10 * mistake_) * *factor.sd_scale * t, 2)
                          : hs::draw_inverse_gamma(factor.precision.shape.value(), factor.precision.rate.value(), rng);
      params.covariances.emplace_back(MatrixXd::Constant(1, 1, variance));
      params.effects.emplace_back(std::sqrt(variance) * normals(factor.z.cols(), 1, rng));
    }
  }

  [[nodiscard]] VectorXd theta_of(const hs::GlmmParams& params) const {
    VectorXd theta = params.beta;
    for (const MatrixXd& effects : params.effects) {
      theta.conservativeResize(theta.size() + effects.size());
      theta.tail(effects.size()) = effects.col(0);
    }
    return theta;
  }

  [[nodiscard]] VectorXd watched(const hs::GlmmState& state, const VectorXd& y) const override {
    const auto& [params, latent] = state;
    const VectorXd theta = theta_of(params);
    const VectorXd errors = roots_.cwiseProduct(y - w_ * theta) / params.sigma;
    const VectorXd& log_squares = params.notes.log_squares;
    const double standardized = (log_squares - latent.log_locals).array().exp().sum() / params.global_variance;
    double variances = 1;
    for (const MatrixXd& covariance : params.covariances) {
      variances *= covariance(0, 0);
    }
    return VectorXd{{theta[0], theta[flat_], theta.tail<1>()[0], log_squares.sum(), latent.log_locals.sum(),
                     params.sigma, variances, params.global_variance, errors.sum(), errors.squaredNorm(),
                     standardized / (params.sigma * params.sigma), params.shrinkage_shape}};
  }

  MixedCase case_;
  MatrixXd w_;
  VectorXd roots_;
  Index flat_;
  double mistake_;
  double level_ = 0;
  MatrixXd least_squares_;
};

inline constexpr std::array theta_draws{hs::ThetaDraw::cholesky, hs::ThetaDraw::wide, hs::ThetaDraw::sparse};

/// Only the draw of theta depends on how it is made, so each sampler gets one of the ways in turn.
inline void add_mixed(std::vector<Case>& cases, const std::string& name, MixedCase data, const VectorXd& weights = {}) {
  for (std::size_t turn = 0; const hs::Sampler sampler : MixedSimulator(data).model().missing().available()) {
    data.spec.theta_draw = theta_draws.at(turn++ % theta_draws.size());
    const auto check = [=](std::int64_t replicates) {
      return MixedSimulator(data, 0, weights).check(sampler, replicates);
    };
    cases.push_back({name + ", " + hs::name_of(sampler), check, 10'000});
  }
  for (const bool on_gram : {false, true}) {
    const auto check = [=](std::int64_t replicates) {
      return MixedSimulator(data, 0, weights).check_tuned(on_gram, replicates);
    };
    cases.push_back({name + (on_gram ? ", tuned on the Gram matrix" : ", tuned on the residual"), check, 10'000});
  }
}

inline MixedCase with_half_t(MixedCase data) {
  data.spec.unshrunk = {0};
  data.spec.factors[0].precision = {};
  data.spec.factors[0].sd_scale = 0.7;
  return data;
}

inline MixedCase with_bytes_and_estimated_rate() {
  MixedCase data(28, 12, 8);
  data.add_unshrunk_and_bytes();
  data.spec.shrinkage_rate.reset();
  data.spec.shrinkage_shape = 1;
  return data;
}

inline MixedCase with_estimated_shape() {
  MixedCase data(8, 20);
  data.spec.shrinkage_rate.reset();
  data.spec.shrinkage_shape.reset();
  return data;
}

inline std::vector<Case> mixed_cases() {
  std::vector<Case> cases;
  add_mixed(cases, "an estimated c", with_estimated_shape());
  add_mixed(cases, "more columns than rows", MixedCase(6, 9));
  add_mixed(cases, "unshrunk columns, bytes and an estimated d", with_bytes_and_estimated_rate());
  add_mixed(cases, "row weights", with_bytes_and_estimated_rate(), VectorXd::LinSpaced(28, 4, 0.25));
  return cases;
}

inline std::vector<Case> mixed_edge_cases() {
  std::vector<Case> cases;
  MixedCase words(6, 9);
  words.round_to_decimals(0, 9);
  words.x.col(0).setOnes();
  words.spec.unshrunk = {0};
  REQUIRE(MixedSimulator(words).projection().design.x.storage(0) == hs::detail::projected::Storage::words);
  add_mixed(cases, "decimals stored as words", words);
  const auto small = [](const auto& change) {
    MixedCase data(5, 3);
    change(data.spec);
    return data;
  };
  add_mixed(cases, "underflow", small([](hs::MixedSpec& spec) { spec.shrinkage_shape = 0.001; }));
  add_mixed(cases, "no factor", small([](hs::MixedSpec& spec) { spec.factors.clear(); }));
  add_mixed(cases, "no shrunk column", small([](hs::MixedSpec& spec) { spec.unshrunk = {0, 1, 2}; }));
  add_mixed(cases, "a half-t sd", with_half_t(MixedCase(8, 1)));
  return cases;
}

/// A jump among made-up sets in every iteration.
inline std::vector<Case> mixed_jump_cases() {
  std::vector<Case> cases;
  MixedCase data = with_half_t(MixedCase(12, 4));
  data.x.col(0).setOnes();
  for (const double shape : {0.01, 0.7}) {
    for (const std::optional<double> rate : {std::optional(0.7), std::optional<double>()}) {
      for (const hs::ThetaDraw draw : theta_draws) {
        data.spec.shrinkage_shape = shape;
        data.spec.shrinkage_rate = rate;
        data.spec.theta_draw = draw;
        const auto check = [=](std::int64_t replicates) {
          const MixedSimulator simulator(data);
          simulator.projection().jumps = {{{0, 1}, {2}, {0, 1, 2}}, VectorXd{{0.5, 3, 1}}, {}, 2};
          return simulator.check(engine::step("scale jump", engine::ScaleJump(*simulator.layout)), replicates);
        };
        cases.push_back(
            {hs::detail::text("jump, ", shape, rate ? ", fixed, " : ", estimated, ", static_cast<int>(draw)), check,
             10'000});
      }
    }
  }
  return cases;
}

}  // namespace joint
