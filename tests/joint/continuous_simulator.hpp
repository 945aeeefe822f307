#pragma once

#include <functional>
#include <string>

#include <hybridscan/models/engine/marginals/censored.hpp>
#include <hybridscan/models/engine/marginals/variances.hpp>
#include <hybridscan/models/engine/steps/variance_mode_jump.hpp>
#include <hybridscan/models/glmm/detail/define_glmm.hpp>

#include "../../examples/own_family.hpp"
#include "joint/priors.hpp"

namespace joint {

/// A family, and its definition written out a second time. An error is drift / z + N(0, 1 / z).
struct FamilyCase {
  hs::AnyFamily policy;
  std::function<double(double shape, hs::Engine&)> weight;
  double drift = 0;
  double skew = 0;
};

inline FamilyCase family_case(const std::string& name) {
  if (name == "t") {
    return {hs::StudentT(3), [](double, hs::Engine& rng) { return hs::draw_gamma(1.5, 1.5, rng); }};
  }
  if (name == "skew t") {
    FamilyCase skewed = family_case("estimated t");
    skewed.skew = -2;
    return skewed;
  }
  if (name == "estimated t") {
    return {hs::StudentT::estimated(), [](double nu, hs::Engine& rng) { return hs::draw_gamma(nu / 2, nu / 2, rng); }};
  }
  if (name == "hyperbolic") {
    return {hs::Hyperbolic(1.5), [](double, hs::Engine& rng) { return hs::draw_inverse_gamma(1.5, 1, rng); }};
  }
  if (name == "quantile") {  // the error is a v + b sqrt(v) times a standard normal
    constexpr double a = (1 - 2 * 0.8) / (0.8 * 0.2);
    constexpr double b2 = 2 / (0.8 * 0.2);
    return {hs::Quantile(0.8), [](double, hs::Engine& rng) { return 1 / (b2 * hs::draw_exponential(1, rng)); }, a / b2};
  }
  if (name == "own") {
    return {Contaminated{}, [](double, hs::Engine& rng) { return hs::draw_uniform(rng) < 0.05 ? 0.01 : 1; }};
  }
  return {hs::Normal{}, [](double, hs::Engine&) { return 1.0; }};
}

enum class Solver { whole, parts, wide };

/// Simulates a Glmm with a sigma from its definition.
class ContinuousSimulator : public PriorSimulator {
 public:
  ContinuousSimulator(FamilyCase family, PriorCase prior, hs::GlmmData data = awkward_data())
      : PriorSimulator(std::move(prior), std::move(data)), family_(std::move(family)) {
    hs::GlmmSpec spec{{1}, prior_.given_sd(), 3, 2, true, family_.skew};
    spec.priors = statements(family_.policy.estimated_shape() ? std::vector<std::string>{"sigma", "nu"}
                                                              : std::vector<std::string>{"sigma"});
    if (prior_.states_all()) {
      spec.sigma2_shape = spec.sigma2_scale = std::nullopt;
    }
    layout =
        std::make_shared<engine::Layout>(hs::detail::glmm::define_glmm(data_, family_.policy, prior_.policy, spec));
    level_ = layout->definition->likelihood.response[0] - layout->design.response[0] / layout->root_weight(0);
  }

  void use(Solver solver) const {
    layout->plan.value().is_wide = solver == Solver::wide;
    layout->plan.value().whole_probability = solver == Solver::parts ? 1e-12 : 1;
  }

 private:
  /// Censoring, if there is any, is at plus and minus this.
  static constexpr double bound = 3;

  [[nodiscard]] Eigen::ArrayXd root_weights() const {
    return Eigen::ArrayXd::NullaryExpr(
        data_.y.size(), [&](Index row) { return std::sqrt(hs::detail::entry_or(data_.weights, row, 1)); });
  }

  hs::GlmmState draw(VectorXd& y, hs::Engine& rng) const override {
    hs::GlmmState state = draw_prior(rng);
    y = simulate(state, rng);
    if (!data_.censoring.empty()) {
      state.latent.excesses = y;
      y = y.cwiseMax(-bound).cwiseMin(bound);
      state.latent.excesses -= y;
    }
    for (Index row = 0; row < y.size(); ++row) {
      const double offset = hs::detail::entry_or(data_.offset, row, 0);
      layout->design.response[row] = layout->root_weight(row) * (y[row] - offset - level_);
      if (!data_.censoring.empty()) {
        layout->censoring[static_cast<std::size_t>(row)] =
            y[row] == -bound ? hs::Censoring::below : (y[row] == bound ? hs::Censoring::above : hs::Censoring::none);
      }
    }
    copy_response_to_panels();
    return state;
  }

  hs::GlmmState draw_prior(hs::Engine& rng) const {
    hs::GlmmState state;
    hs::GlmmParams& params = state.params;
    params.sigma = std::sqrt(hs::draw_inverse_gamma(3, 2, rng));
    params.shape = layout->shape ? hs::draw_gamma(2, 0.1, rng) : 0;
    if (prior_.states_all()) {
      params.sigma = draw_above(0, 1, rng);
      params.shape = layout->shape ? draw_above(1, 1, rng) : 0;
    }
    state.latent.weights = VectorXd::NullaryExpr(data_.y.size(), [&] { return family_.weight(params.shape, rng); });
    state.latent.tilts.resize(family_.skew == 0 ? 0 : data_.y.size());
    for (Index row = 0; row < state.latent.tilts.size(); ++row) {
      const double error = hs::draw_normal(0, params.sigma / std::sqrt(state.latent.weights[row]), rng);
      state.latent.tilts[row] = std::abs(hs::draw_normal(family_.skew * error, params.sigma, rng));
    }
    draw_terms(params, rng);
    draw_coefficients(state, rng);
    return state;
  }

  VectorXd simulate(const hs::GlmmState& state, hs::Engine& rng) const {
    const Eigen::ArrayXd z = state.latent.weights.array() + family_.skew * family_.skew;
    if (family_.skew != 0) {  // the error given its tilt
      return eta(state.params).array() + (family_.skew * state.latent.tilts.array() / z +
                                          state.params.sigma * normals(z.size(), 1, rng).array() / z.sqrt()) /
                                             root_weights();
    }
    return eta(state.params).array() +
           state.params.sigma * (family_.drift / z + normals(z.size(), 1, rng).array() / z.sqrt()) / root_weights();
  }

  [[nodiscard]] VectorXd watched(const hs::GlmmState& state, const VectorXd& y) const override {
    const auto& [params, latent] = state;
    const VectorXd whole = latent.excesses.size() == 0 ? y : VectorXd(y + latent.excesses);
    const Eigen::ArrayXd errors = (whole - eta(params)).array() * root_weights() / params.sigma;
    const auto standard = (errors - family_.drift / latent.weights.array()) * latent.weights.array().sqrt();
    const Index last = params.beta.size() - 1;
    std::vector<double> values{params.beta[0],         params.beta[1],        params.beta[last - 1],
                               params.beta[last],      params.sigma,          params.shape,
                               params.global_variance, params.inclusion_rate, latent.weights[0],
                               latent.weights.sum(),   errors.sum(),          standard.square().sum()};
    values.push_back(latent.tilts.sum() / params.sigma);
    watch_priors(state, values);
    return VectorXd::Map(values.data(), std::ssize(values));
  }

  FamilyCase family_;
  double level_ = 0;
};

/// awkward_data() with an offset and weights, and censored if asked.
inline hs::GlmmData weighted_data(bool is_censored) {
  hs::GlmmData data = awkward_data();
  data.offset = VectorXd::LinSpaced(10, -1, 2);
  data.weights = VectorXd::LinSpaced(10, 4, 0.25);
  if (is_censored) {
    data.censoring.assign(10, hs::Censoring::none);
    data.censoring[3] = hs::Censoring::below;
  }
  return data;
}

inline hs::GlmmData with_terms(hs::GlmmData data, std::vector<hs::RandomTerm> terms) {
  data.random = std::move(terms);
  for (hs::RandomTerm& term : data.random) {
    term.sd_scale = sd_scale;
  }
  return data;
}

/// Every policy, with every way of drawing theta.
inline std::vector<Case> policy_cases() {
  std::vector<Case> cases;
  for (const auto& policies : std::vector<std::pair<std::string, std::string>>{{"normal", "spike-slab"},
                                                                               {"t", "normal-gamma"},
                                                                               {"skew t", "unshrunk"},
                                                                               {"hyperbolic", "underflowing"},
                                                                               {"quantile", "horseshoe"},
                                                                               {"own", "own"}}) {
    for (const Solver solver : {Solver::whole, Solver::parts, Solver::wide}) {
      const auto check = [=](std::int64_t replicates) {
        const ContinuousSimulator simulator(family_case(policies.first), prior_case(policies.second));
        REQUIRE((policies.second == "unshrunk" || !simulator.layout->entangled.empty()));
        simulator.use(solver);
        return simulator.check(hs::Sampler::automatic, replicates);
      };
      cases.push_back({hs::detail::text(policies.first, ", ", policies.second, ", ", static_cast<int>(solver)), check});
    }
  }
  return cases;
}

inline std::vector<Case> continuous_cases() {
  const auto sampler = [](const char* family, const char* prior, const hs::GlmmData& data, hs::Sampler chosen) {
    return [=](std::int64_t replicates) {
      return ContinuousSimulator(family_case(family), prior_case(prior), data).check(chosen, replicates);
    };
  };
  const auto nested = [](std::int64_t replicates) {
    const ContinuousSimulator simulator(family_case("t"), prior_case("unshrunk"),
                                        with_terms(awkward_data(), {hs::random_term("coarse", cyclic_labels(10, 2, 6)),
                                                                    hs::random_term("crossed", cyclic_labels(10, 2)),
                                                                    hs::random_term("fine", cyclic_labels(10, 5, 2))}));
    simulator.use(Solver::parts);
    auto& block = simulator.layout->plan.value().blocks.at(2);
    CHECK(block.members.size() == 2);
    block.rounds = 3;
    return simulator.check(hs::Sampler::automatic, replicates);
  };
  const auto leap = [](std::int64_t replicates) {
    const ContinuousSimulator simulator(family_case("skew t"), prior_case("normal-gamma"));
    hs::Engine rng(1);
    simulator.layout->leap = {0.1 * normals(simulator.layout->design.size(), 1, rng), 0.5};
    return simulator.check(hs::Sampler::automatic, replicates);
  };
  const auto variance_modes = [](std::int64_t replicates) {
    const ContinuousSimulator simulator(family_case("t"), prior_case("unshrunk"));
    simulator.make_up_variance_modes(0);
    return simulator.check(engine::step("variance mode jump", engine::VarianceModeJump(*simulator.layout)), replicates);
  };
  const auto open = [](const char* prior, std::int64_t replicates) {
    const ContinuousSimulator simulator(family_case("skew t"), prior_case(prior));
    const auto [latent, coefficients, variances] = simulator.model().conditionals();
    hs::AnyKernel<hs::GlmmState> scan = hs::systematic_scan(latent, coefficients, variances);
    return simulator.check_each<hs::GlmmState>([&](const VectorXd& /*y*/) { return scan; }, replicates);
  };
  const hs::Sampler automatic = hs::Sampler::automatic;
  return {{"censored normal", sampler("normal", "horseshoe", weighted_data(true), automatic)},
          {"censored skew t", sampler("skew t", "unshrunk", weighted_data(true), automatic)},
          {"censored t, no terms", sampler("t", "unshrunk", with_terms(weighted_data(true), {}), automatic)},
          {"weighted t, no terms", sampler("t", "unshrunk", with_terms(weighted_data(false), {}), automatic)},
          {"ss", sampler("skew t", "normal-gamma", awkward_data(), hs::Sampler::ss)},
          {"rs", sampler("skew t", "normal-gamma", awkward_data(), hs::Sampler::rs)},
          {"an estimated shrinkage shape", sampler("t", "estimated shape", awkward_data(), automatic)},
          {"nested terms", nested},
          {"a made-up leap", leap, 20'000},
          {"made-up modes of the variances", variance_modes, 20'000},
          {"censored, with the defaults", sampler("normal", "defaults, horseshoe", weighted_data(true), automatic)},
          {"the same under t errors and hs", sampler("t", "defaults, unshrunk", weighted_data(true), hs::Sampler::hs)},
          {"stated priors", sampler("skew t", "stated, horseshoe", awkward_data(), automatic)},
          {"stated priors and a drift", sampler("quantile", "stated, unshrunk", weighted_data(false), automatic)},
          {"stated priors in a plain regression",
           sampler("t", "stated, unshrunk", with_terms(awkward_data(), {}), automatic)},
          {"a stated prior beside the defaults",
           sampler("normal", "stated, defaults, normal-gamma", weighted_data(true), automatic)},
          {"stated priors under hs", sampler("estimated t", "stated, unshrunk", awkward_data(), hs::Sampler::hs)},
          {"the open conditionals", std::bind_front(open, "normal-gamma")},
          {"the same with an estimated shape", std::bind_front(open, "estimated shape")}};
}

/// The variances' marginal for every layout of terms, and a censored regression's.
inline std::vector<Case> continuous_marginal_cases() {
  const auto variances = [](const hs::GlmmData& data, Index size) {
    return [=](std::int64_t replicates) {
      return ContinuousSimulator(family_case("normal"), prior_case("unshrunk"), data)
          .check_marginal<engine::VarianceMarginal>(size, replicates);
    };
  };
  const auto censored = [](const char* prior) {
    return [=](std::int64_t replicates) {
      return ContinuousSimulator(family_case("normal"), prior_case(prior), with_terms(weighted_data(true), {}))
          .check_marginal<engine::CensoredMarginal>(6, replicates);
    };
  };
  const hs::GlmmData data = awkward_data();
  const auto [slopes, known, crossed] = std::tuple(data.random[0], data.random[1], data.random[2]);
  const auto apart = hs::random_term("s", cyclic_labels(10, 3), data.x.col(4), {"w"});
  const auto coarse = hs::random_term("c", cyclic_labels(10, 2, 3), data.x.leftCols(2), {"", "x"});
  return {{"a known covariance", variances(with_terms(data, {known}), 2)},
          {"crossed terms", variances(with_terms(weighted_data(false), {crossed, slopes}), 5)},
          {"three terms", variances(with_terms(weighted_data(false), {slopes, coarse, apart}), 8)},
          {"censored rows", censored("unshrunk")},
          {"the same with stated priors", censored("stated, unshrunk")},
          {"the same with the defaults", censored("defaults, unshrunk")}};
}

}  // namespace joint
