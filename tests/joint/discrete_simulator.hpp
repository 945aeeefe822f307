#pragma once

#include <map>
#include <string>

#include <boost/math/distributions/logistic.hpp>

#include <hybridscan/models/engine/marginals/discrete.hpp>
#include <hybridscan/models/engine/steps/prior_draw.hpp>
#include <hybridscan/models/engine/steps/variance_mode_jump.hpp>
#include <hybridscan/models/glmm/detail/define_glmm.hpp>

#include "joint/priors.hpp"

namespace joint {

/// Failures before the first success, with only the required members.
struct Geometric {
  static hs::ResponseKind kind() { return hs::ResponseKind::count; }
  static double mean(double eta) { return std::exp(eta); }
  static double log_probability(double y, double /*trials*/, double eta) {
    return y * std::min(eta, 0.0) - std::max(eta, 0.0) - (y + 1) * std::log1p(std::exp(-std::abs(eta)));
  }
  static double draw(double /*trials*/, double eta, hs::Engine& rng) {
    return std::floor(hs::draw_exponential(1, rng) / std::log1p(std::exp(-eta)));
  }
};

inline hs::AnyDiscreteFamily family_named(const std::string& name) {
  const std::map<std::string, hs::AnyDiscreteFamily> all{{"logit", hs::Logit{}},
                                                         {"probit", hs::Probit{}},
                                                         {"poisson", hs::Poisson{}},
                                                         {"negative binomial", hs::NegativeBinomial{}},
                                                         {"ordered logit", hs::OrderedLogit(4)},
                                                         {"ordered probit", hs::OrderedProbit(8)},
                                                         {"cloglog", hs::Cloglog{}},
                                                         {"beta-binomial", hs::BetaBinomial()},
                                                         {"gamma", hs::GammaFamily()},
                                                         {"beta", hs::BetaFamily()},
                                                         {"weibull", hs::Weibull()},
                                                         {"own", Geometric{}}};
  return all.at(name);
}

enum class Path { whole, all_effects, parts };

/// Simulates a Glmm of a discrete family from its definition.
class DiscreteSimulator : public PriorSimulator {
 public:
  DiscreteSimulator(std::string family, const std::string& prior, hs::GlmmData data = awkward_data())
      : PriorSimulator(prior_case(prior), std::move(data)), truth_(std::move(family)) {
    const hs::AnyDiscreteFamily fitted = family_named(truth_);
    const Index tens = data_.x.rows() / 10;
    data_.offset = VectorXd::LinSpaced(10 * tens, -0.5, 0.5);
    data_.y = VectorXd{{1, 1, 2, 1, 2, 1, 1, 2, 2, 1}}.replicate(tens, 1);
    if (truth_ == "beta") {
      data_.y /= 3;
    } else if (data_.trials.size() > 0) {
      data_.y.array() -= 1;
    } else if (fitted.kind() == hs::ResponseKind::binomial) {
      data_.trials = VectorXd{{1, 1, 2, 3, 5, 1, 2, 2, 4, 1}}.replicate(tens, 1);
    }
    const auto shape = fitted.estimated_shape();
    const hs::GlmmSpec spec{.unshrunk = {1},
                            .beta_sd = prior_.given_sd(),
                            .priors = statements(shape ? std::vector{shape->name} : std::vector<std::string>())};
    layout = std::make_shared<engine::Layout>(hs::detail::glmm::define_glmm(data_, fitted, prior_.policy, spec));
  }

  /// After a warm-up on other data, whose poor candidates leave much for the acceptance step to put right.
  [[nodiscard]] hs::CheckReport check_sweep(Path path, std::int64_t replicates) {
    layout->separated_rows = {2, 7};
    layout->separating_columns = 1;
    engine::BlockSchedule schedule(*layout);
    schedule.whole_probability = path == Path::parts ? 0 : 1;
    schedule.frees_effects = path == Path::all_effects;
    schedule.keeps_factor = true;
    if (path == Path::parts) {  // as if the columns were many
      schedule.has_single_columns = true;
      auto& blocks = layout->plan.value().blocks;
      for (std::size_t part = 2; part < blocks.size(); ++part) {
        std::vector<std::size_t> terms;
        std::ranges::transform(blocks[part].members, std::back_inserter(terms), [](const auto& m) { return m.term; });
        blocks[part] = {layout->design, layout->design.flat, terms};
      }
    }
    engine::Kernel sweep = hs::sequence(engine::DropRunningCaches(), engine::discrete_sweep(*layout, schedule));
    hs::Engine rng(3);
    engine::ChainState chain = engine::start(layout, 1, rng);
    for (int i = 0; i < 250; ++i) {
      sweep(chain, rng);
    }
    surrogate_ = chain.params.surrogate;
    watches_latent_ = false;
    return check(sweep, replicates);
  }

  [[nodiscard]] hs::CheckReport check_variance_mode_jump(std::int64_t replicates) {
    make_up_variance_modes(-1);
    watches_latent_ = false;
    return check(engine::step("variance mode jump", engine::VarianceModeJump(*layout)), replicates);
  }

  [[nodiscard]] hs::CheckReport check_whole_posterior(std::int64_t replicates) {
    layout->separated_rows.clear();  // they are of the data that the layout was made with
    watches_latent_ = false;
    return check_marginal<engine::DiscreteMarginal>(layout->design.flat + layout->own.size(), replicates);
  }

  [[nodiscard]] hs::CheckReport check_prior_draw(std::int64_t replicates) {
    watches_latent_ = false;
    ignores_response_ = true;
    return check(engine::step("prior", engine::PriorDraw(*layout)), replicates);
  }

  /// The true linear predictor is this many times the model's.
  double link_mistake = 1;

 private:
  /// Leaving out data sets by their values alone keeps every posterior.
  hs::GlmmState draw(VectorXd& y, hs::Engine& rng) const override {
    while (true) {
      hs::GlmmState state = draw_prior(rng);
      if (y = simulate(state, rng); is_kept(y)) {
        response().y = y;
        response().count_tallies();
        return ignores_response_ ? draw_prior(rng) : state;
      }
    }
  }

  /// It also censors the first rows' times, on both sides.
  bool is_kept(VectorXd& y) const {
    if (truth_ == "weibull") {
      response().censoring.assign(static_cast<std::size_t>(y.size()), hs::Censoring::none);
      for (Index row = 0; row < 6; ++row) {
        const double seen = std::clamp(y[row], 0.3, 2.0);
        response().censoring[static_cast<std::size_t>(row)] =
            seen == y[row] ? hs::Censoring::none : (seen < y[row] ? hs::Censoring::above : hs::Censoring::below);
        y[row] = seen;
      }
    }
    const double least = hs::detail::has_density(response().family.kind()) ? 1e-30 : 0;
    return y.minCoeff() >= least && y.maxCoeff() < (truth_ == "beta" ? 1 - 1e-9 : 1e4);
  }

  /// For the families that have neither counts nor a latent variate with a symmetric distribution.
  [[nodiscard]] std::optional<double> simulate_plainly(Index row, double eta, double shape, hs::Engine& rng) const {
    const auto log_gamma = [&](double k) { return hs::draw_log_gamma(std::max(k, 1e-300), 1, rng); };
    const auto beta = [&] {
      return 1 /
             (1 + std::exp(log_gamma(1 / shape / (1 + std::exp(eta))) - log_gamma(1 / shape / (1 + std::exp(-eta)))));
    };
    if (truth_ == "gamma") {
      return shape * std::exp(eta + log_gamma(1 / shape));
    }
    if (truth_ == "weibull") {
      return std::exp(eta) * std::pow(-std::log(hs::draw_uniform(rng)), shape);
    }
    if (truth_ != "cloglog" && truth_ != "beta-binomial") {
      return truth_ == "beta" ? std::optional(beta()) : std::nullopt;
    }
    const double chance = truth_ == "cloglog" ? 1 - std::exp(-std::exp(eta)) : beta();
    const auto trials = static_cast<Index>(data_.trials[row]);
    return (VectorXd::NullaryExpr(trials, [&] { return hs::draw_uniform(rng); }).array() < chance).count();
  }

  [[nodiscard]] hs::detail::DiscreteResponse& response() const { return layout->responses.value(); }

  hs::GlmmState draw_prior(hs::Engine& rng) const {
    hs::GlmmState state;
    draw_terms(state.params, rng);
    draw_coefficients(state, rng);
    state.params.shape = response().shape ? std::pow(half_cauchy(rng), 2) : 0;
    if (truth_ == "weibull") {
      state.params.shape = hs::draw_exponential(0.2, rng);
    }
    if (response().shape && prior_.states_all()) {
      state.params.shape = draw_above(0, 1, rng);
    }
    if (const Index cuts = response().cut_centres.size(); cuts > 0) {
      state.params.cuts = beta_sd * normals(cuts, 1, rng);
      std::ranges::sort(state.params.cuts);
      state.params.beta[0] = 0;
      if (prior_.has_defaults) {
        state.params.cuts =
            draw_default_cuts(cuts + 1, rng).array() + (data_.x * state.params.beta + data_.offset).mean();
        std::ranges::sort(state.params.cuts);  // rounding can swap the two beside a tiny share
      }
    }
    return state;
  }

  /// About the mean fit, from the categories' Dirichlet shares.
  [[nodiscard]] VectorXd draw_default_cuts(Index categories, hs::Engine& rng) const {
    const double shape = scale_mistake / (0.8 + 0.35 * static_cast<double>(categories));
    const VectorXd shares = VectorXd::NullaryExpr(categories, [&] { return hs::draw_gamma(shape, 1, rng); });
    const double unit = truth_.ends_with("probit") ? std::numbers::sqrt3 / std::numbers::pi : 1;
    return VectorXd::NullaryExpr(categories - 1, [&](Index k) {
      return unit * std::log(shares.head(k + 1).sum() / shares.tail(categories - k - 1).sum());
    });
  }

  /// Also sets a binomial family's latent data.
  VectorXd simulate(hs::GlmmState& state, hs::Engine& rng) const {
    auto& [params, latent] = state;
    const VectorXd etas = link_mistake * eta(params);
    const auto noise = [&] {
      return truth_.ends_with("probit") ? hs::draw_normal(0, 1, rng)
                                        : quantile(boost::math::logistic(), hs::draw_uniform(rng));
    };
    VectorXd y = VectorXd::Zero(etas.size());
    latent.weights = data_.trials;
    latent.working_responses.setZero(data_.trials.size());
    for (Index row = 0; row < y.size(); ++row) {
      if (const auto plain = simulate_plainly(row, etas[row], params.shape, rng)) {
        y[row] = *plain;
      } else if (params.cuts.size() > 0) {
        y[row] = static_cast<double>(1 + (params.cuts.array() < etas[row] + noise()).count());
      } else if (data_.trials.size() == 0) {
        const double dispersion = truth_ == "own" ? 1 : params.shape;
        const double gamma = truth_ == "poisson" ? 0 : hs::draw_log_gamma(1 / dispersion, 1 / dispersion, rng);
        y[row] = static_cast<double>(hs::draw_poisson(std::exp(std::min(etas[row] + gamma, 30.0)), rng));
      } else {
        const double trials = data_.trials[row];
        for (int trial = 0; trial < static_cast<int>(trials); ++trial) {
          const double variate = etas[row] + noise();
          y[row] += variate > 0 ? 1 : 0;
          latent.working_responses[row] += variate / trials;
          latent.squares += variate * variate;
        }
        if (truth_ == "logit") {
          latent.weights[row] = hs::draw_polya_gamma(trials, etas[row], rng);
          latent.working_responses[row] = (y[row] - trials / 2) / latent.weights[row];
        }
      }
    }
    return y;
  }

  [[nodiscard]] VectorXd watched(const hs::GlmmState& state, const VectorXd& y) const override {
    const auto& [params, latent] = state;
    const VectorXd etas = eta(params);
    const auto& cuts = params.cuts;
    hs::AnyDiscreteFamily family = response().family;
    if (cuts.size() > 0) {
      family = family.with_cuts({cuts.data(), static_cast<std::size_t>(cuts.size())});
    } else if (params.shape > 0) {
      family = family.with_shape(params.shape);
    }
    double fit = 0;
    for (Index row = 0; row < y.size(); ++row) {
      fit += family.log_probability(y[row], response().trials[row], etas[row],
                                    hs::detail::censoring_of(response().censoring, row));
    }
    std::vector<double> values{params.beta[0],
                               params.beta[1],
                               params.beta[4],
                               params.shape,
                               params.global_variance,
                               params.inclusion_rate,
                               fit,
                               etas[2],
                               etas.squaredNorm()};
    if (cuts.size() > 0) {
      values.insert(values.end(), {cuts[0], cuts[1] - cuts[0], cuts.tail(1)[0] - cuts.tail(2)[0], cuts.squaredNorm()});
    }
    if (watches_latent_) {
      values.insert(values.end(),
                    {latent.weights.sum(), latent.working_responses[4], truth_ == "probit" ? latent.squares : 0,
                     latent.weights.dot((latent.working_responses - etas).cwiseAbs2())});
    }
    watch_priors(state, values);
    return VectorXd::Map(values.data(), std::ssize(values));
  }

  std::string truth_;
  bool ignores_response_ = false;
};

/// Every family, on every path of the automatic sampler.
inline std::vector<Case> discrete_sweep_cases() {
  const auto sweep = [](const char* family, const char* prior, Path path) {
    const bool is_slow = std::string(family).starts_with("beta");
    return Case{hs::detail::text(family, ", ", prior, ", ", static_cast<int>(path)),
                [=](std::int64_t replicates) { return DiscreteSimulator(family, prior).check_sweep(path, replicates); },
                is_slow ? 12'000 : 25'000};
  };
  const auto long_runs = [](std::int64_t replicates) {
    hs::Engine rng(6);
    hs::GlmmData data = noise_data(40, 5, rng);
    data.random = {hs::random_term("g", cyclic_labels(40, 2, 11), data.x.leftCols(2), {"", "x"})};
    data.random[0].sd_scale = sd_scale;
    DiscreteSimulator simulator("logit", "unshrunk", data);
    REQUIRE(!simulator.layout->design.terms[0].runs.empty());
    return simulator.check_sweep(Path::whole, replicates);
  };
  return {sweep("logit", "defaults, horseshoe", Path::whole),
          sweep("logit", "spike-slab", Path::parts),
          sweep("probit", "underflowing", Path::all_effects),
          sweep("poisson", "spike-slab", Path::whole),
          sweep("poisson", "normal-gamma", Path::parts),
          sweep("negative binomial", "defaults, unshrunk", Path::all_effects),
          sweep("ordered probit", "defaults, spike-slab", Path::whole),
          sweep("logit", "estimated shape", Path::whole),
          sweep("ordered logit", "unshrunk", Path::whole),
          sweep("ordered probit", "own", Path::parts),
          sweep("own", "own", Path::all_effects),
          sweep("negative binomial", "stated, normal-gamma", Path::all_effects),
          sweep("ordered logit", "stated, defaults, unshrunk", Path::whole),
          sweep("cloglog", "defaults, unshrunk", Path::whole),
          sweep("beta-binomial", "normal-gamma", Path::parts),
          sweep("gamma", "spike-slab", Path::whole),
          sweep("beta", "unshrunk", Path::all_effects),
          sweep("weibull", "defaults, horseshoe", Path::whole),
          {"made-up modes of the variances",
           [](std::int64_t replicates) {
             return DiscreteSimulator("negative binomial", "defaults, unshrunk").check_variance_mode_jump(replicates);
           },
           25'000},
          {"long runs of one level, which take several tries at a covariance", long_runs, 25'000}};
}

inline hs::GlmmData plain_data(bool is_binary) {
  hs::GlmmData data = awkward_data();
  data.random.clear();
  data.trials.setOnes(is_binary ? 10 : 0);
  return data;
}

/// The steps on a plain model's whole posterior.
inline std::vector<Case> discrete_marginal_cases(double link_mistake = 1) {
  const auto marginal = [=](const char* family, bool is_binary, const char* prior = "unshrunk") {
    const auto check = [=](std::int64_t replicates) {
      DiscreteSimulator simulator(family, prior, plain_data(is_binary));
      simulator.link_mistake = link_mistake;
      return simulator.check_whole_posterior(replicates);
    };
    return Case{hs::detail::text(family, is_binary ? ", binary, " : ", ", prior), check, 10'000};
  };
  return {marginal("logit", true),
          marginal("probit", true),
          marginal("logit", false),
          marginal("negative binomial", false),
          marginal("ordered logit", false),
          marginal("weibull", false, "stated, unshrunk"),
          marginal("logit", false, "defaults, unshrunk"),
          marginal("ordered logit", false, "defaults, unshrunk")};
}

/// The scans on latent data, with the probit's sandwich move.
inline std::vector<Case> discrete_scan_cases() {
  const auto scan = [](const char* family, const char* prior, hs::Sampler sampler, bool is_wide) {
    const auto check = [=](std::int64_t replicates) {
      const DiscreteSimulator simulator(family, prior);
      simulator.layout->plan.value().is_wide = is_wide;
      return simulator.check(sampler, replicates);
    };
    return Case{hs::detail::text(family, ", ", hs::name_of(sampler), is_wide ? ", wide" : ""), check, 15'000};
  };
  return {scan("logit", "normal-gamma", hs::Sampler::hs, false),
          scan("logit", "defaults, unshrunk", hs::Sampler::rs, false),
          scan("probit", "defaults, horseshoe", hs::Sampler::hss, false),
          scan("probit", "stated, unshrunk", hs::Sampler::hss, true),
          scan("probit", "horseshoe", hs::Sampler::hss, true)};
}

}  // namespace joint
