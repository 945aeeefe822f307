#pragma once

#include <string>
#include <vector>

#include <hybridscan/models/engine/marginals/student_t.hpp>
#include <hybridscan/models/scale_mixture/detail/define_regression.hpp>
#include <hybridscan/models/scale_mixture/regression.hpp>

#include "joint/simulator.hpp"
#include "models/slash.hpp"

namespace joint {

struct RegressionCase {
  hs::AnyFamily errors = hs::StudentT(3);
  Index rows = 5;
  Index columns = 2;
  hs::PriorKind kind = hs::PriorKind::independent;
  double skew = 0;
  double prior_sd = 1;
  /// The simulation's prior shape less the sampler's.
  double mistake = 0;
  /// Made-up modes, between which the automatic sampler then jumps.
  int modes = 0;
};

/// Simulates the paper's regression with a proper prior from its definition.
class RegressionSimulator : public Simulator {
 public:
  explicit RegressionSimulator(RegressionCase settings) : case_(std::move(settings)) {
    hs::Engine rng(1);
    x_ = normals(case_.rows, case_.columns, rng).array() + 1;
    x_.col(0).setOnes();
    root_ = case_.prior_sd *
            (MatrixXd::Identity(case_.columns, case_.columns) + 0.4 * normals(case_.columns, case_.columns, rng));
    mean_ = normals(case_.columns, 1, rng);
    const hs::RegressionSpec spec{{case_.kind, mean_, root_ * MatrixXd(root_.transpose()), 3, 2}, case_.skew};
    const VectorXd y = normals(case_.rows, 1, rng);
    layout =
        std::make_shared<engine::Layout>(hs::detail::regression::define_regression(x_, y, case_.errors, spec, false));
    level_ = y[0] - layout->design.response[0];
    const Index size = layout->modes[0].centre().size();
    layout->modes = case_.modes > 0 ? hs::detail::Modes() : layout->modes;
    for (int k = 0; k < case_.modes; ++k) {
      MatrixXd factor = 0.3 * normals(size, size, rng);
      factor.diagonal().setConstant(0.5 + 0.3 * k);
      layout->modes.add({normals(size, 1, rng), factor, 0});
    }
  }

 private:
  hs::GlmmState draw(VectorXd& y, hs::Engine& rng) const override {
    hs::GlmmState state;
    auto& [params, latent] = state;
    const double sigma = params.sigma = std::sqrt(hs::draw_inverse_gamma(3 + case_.mistake, 2, rng));
    params.beta = mean_ + (case_.kind == hs::PriorKind::conjugate ? sigma : 1) * root_ * normals(case_.columns, 1, rng);
    params.shape = layout->shape ? hs::draw_gamma(2, 0.1, rng) : 0;
    const hs::AnyFamily errors = layout->shape ? case_.errors.with_shape(params.shape) : case_.errors;
    latent.weights = VectorXd::NullaryExpr(case_.rows, [&] { return errors.draw_mixing(rng); });
    latent.tilts.resize(case_.skew == 0 ? 0 : case_.rows);
    y = x_ * params.beta;
    for (Index i = 0; i < y.size(); ++i) {
      const double error = hs::draw_normal(0, sigma / std::sqrt(latent.weights[i]), rng);
      const double tilt = case_.skew == 0 ? 1 : hs::draw_normal(case_.skew * error, sigma, rng);
      y[i] += tilt > 0 ? error : -error;
      if (case_.skew != 0) {
        latent.tilts[i] = std::abs(tilt);
      }
    }
    layout->design.response.head(y.size()) = y.array() - level_;
    copy_response_to_panels();
    return state;
  }

  [[nodiscard]] VectorXd watched(const hs::GlmmState& state, const VectorXd& /*y*/) const override {
    const auto& [params, latent] = state;
    return VectorXd{{params.beta[0], params.beta.tail<1>()[0], x_.row(0).dot(params.beta), params.sigma, params.shape,
                     latent.weights[0], latent.weights.sum(), latent.tilts.sum()}};
  }

  RegressionCase case_;
  MatrixXd x_;
  MatrixXd root_;
  VectorXd mean_;
  double level_ = 0;
};

/// One case for each sampler that the model has.
inline void add_samplers(std::vector<Case>& cases, const std::string& name, const RegressionCase& settings) {
  for (const hs::Sampler sampler : RegressionSimulator(settings).model().missing().available()) {
    if (settings.modes == 0 || sampler == hs::Sampler::automatic) {
      const auto check = [=](std::int64_t replicates) {
        return RegressionSimulator(settings).check(sampler, replicates);
      };
      cases.push_back({name + ", " + hs::name_of(sampler), check, 20'000});
    }
  }
}

inline std::vector<Case> regression_cases() {
  const hs::PriorKind conjugate = hs::PriorKind::conjugate;
  const hs::AnyFamily estimated = hs::StudentT::estimated();
  std::vector<Case> cases;
  for (const auto& [name, errors] :
       std::vector<std::pair<std::string, hs::AnyFamily>>{{"t", hs::StudentT(3)},
                                                          {"estimated t", estimated},
                                                          {"laplace", hs::Hyperbolic::laplace()},
                                                          {"hyperbolic", hs::Hyperbolic(2.5)},
                                                          {"slash", hs::ScaleMixture(SlashDensity{})}}) {
    add_samplers(cases, name, {errors});
    add_samplers(cases, "skew " + name, {.errors = errors, .skew = 2});
    if (!errors.estimated_shape()) {
      add_samplers(cases, "conjugate " + name, {.errors = errors, .kind = conjugate});
    }
  }
  add_samplers(cases, "conjugate normal", {.errors = hs::Normal{}, .kind = conjugate});
  add_samplers(cases, "a wide prior", {.errors = hs::StudentT(0.7), .prior_sd = 20});
  add_samplers(cases, "more columns than rows", {.errors = hs::StudentT(), .rows = 3, .columns = 9});
  add_samplers(cases, "modes", {.modes = 4});
  add_samplers(cases, "conjugate modes", {.kind = conjugate, .modes = 4});
  add_samplers(cases, "skew modes", {.errors = estimated, .skew = 2, .modes = 4});
  return cases;
}

inline Case t_marginal_case(const std::string& name, const RegressionCase& settings) {
  const auto check = [=](std::int64_t replicates) {
    const Index size = settings.columns + (settings.errors.estimated_shape() ? 2 : 1);
    return RegressionSimulator(settings).check_marginal<engine::TMarginal>(size, replicates);
  };
  return {name, check, 20'000};
}

inline std::vector<Case> t_marginal_cases() {
  return {t_marginal_case("t", {}), t_marginal_case("conjugate", {.kind = hs::PriorKind::conjugate}),
          t_marginal_case("estimated", {hs::StudentT::estimated()})};
}

}  // namespace joint
