// Every discrete family goes through check_sampler, on every path of its samplers.
#include <boost/math/distributions/logistic.hpp>

#include <hybridscan/models/glmm/detail/define_glmm.hpp>

#include "models/glmm_priors.hpp"
#include "models/marginal_case.hpp"

namespace discrete_joint_test {

namespace glmm = hs::detail::glmm;
using namespace glmm_priors;
using Samplers = glmm::DiscreteSamplers;
using Problem = Samplers::Model;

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

hs::AnyDiscreteFamily family_named(const std::string& name) {
  const std::map<std::string, hs::AnyDiscreteFamily> all{{"logit", hs::Logit{}},
                                                         {"probit", hs::Probit{}},
                                                         {"poisson", hs::Poisson{}},
                                                         {"negative binomial", hs::NegativeBinomial{}},
                                                         {"ordered logit", hs::OrderedLogit(4)},
                                                         {"ordered probit", hs::OrderedProbit(8)},
                                                         {"own", Geometric{}}};
  return all.at(name);
}

enum class Path { whole, all_effects, parts };

/// Simulates the family `truth` from its definition, for a model that has the family `fitted`.
class Simulator : public PriorSimulator<Problem> {
 public:
  Simulator(std::string truth, const hs::AnyDiscreteFamily& fitted, const std::string& prior,
            hs::GlmmData data = awkward_data())
      : PriorSimulator(prior_case(prior), std::move(data)), truth_(std::move(truth)) {
    const Index tens = data_.x.rows() / 10;
    data_.offset = VectorXd::LinSpaced(10 * tens, -0.5, 0.5);
    data_.y = VectorXd{{1, 1, 2, 1, 2, 1, 1, 2, 2, 1}}.replicate(tens, 1);
    if (data_.trials.size() > 0) {
      data_.y.array() -= 1;
    } else if (fitted.kind() == hs::ResponseKind::binomial) {
      data_.trials = VectorXd{{1, 1, 2, 3, 5, 1, 2, 2, 4, 1}}.replicate(tens, 1);
    }
    samplers_.emplace(glmm::define_glmm(data_, fitted, prior_.policy, {{1}, beta_sd}));
    problem_ = std::const_pointer_cast<Problem>(samplers_->problem());
  }

  /// After a warm-up on other data, whose poor candidates leave much for the acceptance step to put right.
  [[nodiscard]] std::string failures_of(Path path, std::int64_t replicates = 25'000) const {
    problem_->separated_rows = {2, 7};
    problem_->separating_columns = {0};
    glmm::DiscreteSweep<Problem> sweep(problem_);
    sweep.schedule().whole_probability = path == Path::parts ? 0 : 1;
    sweep.schedule().frees_effects = path == Path::all_effects;
    sweep.schedule().keeps_factor = true;
    if (path == Path::parts) {  // as if the columns were many
      auto& blocks = problem_->plan.value().blocks;
      for (std::size_t part = 2; part < blocks.size(); ++part) {
        std::vector<std::size_t> terms;
        std::ranges::transform(blocks[part].members, std::back_inserter(terms), [](const auto& m) { return m.term; });
        blocks[part] = {problem_->design, problem_->design.flat, terms};
      }
    }
    hs::Engine rng(3);
    hs::GlmmState state = samplers_->start(rng);
    for (int i = 0; i < 250; ++i) {
      sweep(state, rng);
    }
    sweep.end_warmup();
    return failures(sweep, false, replicates);
  }

  [[nodiscard]] std::string failures_of(hs::Sampler sampler) const {
    return failures(samplers_->kernel({sampler, 0.4}), true, 15'000);
  }

  [[nodiscard]] std::string failures_of_marginal(std::int64_t replicates) const {
    const std::function<hs::AnyKernel<hs::GlmmState>(const VectorXd&)> make = [&](const VectorXd& y) {
      problem_->responses.y = y;
      problem_->responses.count_tallies();
      return hs::AnyKernel<hs::GlmmState>(
          only_on(std::optional(glmm::PlainMarginal<Problem>(problem_)), problem_->design.flat + problem_->own.size()));
    };
    return failures_of_each(make, false, replicates);
  }

  template <class Kernel>
  [[nodiscard]] std::string failures(const Kernel& kernel, bool has_latent, std::int64_t replicates) const {
    const std::function<hs::AnyKernel<hs::GlmmState>(const VectorXd&)> make = [&](const VectorXd& y) {
      problem_->responses.y = y;
      problem_->responses.count_tallies();
      return hs::AnyKernel<hs::GlmmState>(kernel);
    };
    return failures_of_each(make, has_latent, replicates);
  }

  /// The true linear predictor is this many times the model's.
  double link_mistake = 1;

 private:
  template <class Make>
  [[nodiscard]] std::string failures_of_each(const Make& make, bool has_latent, std::int64_t replicates) const {
    VectorXd drawn;
    const auto draw_both = [&](hs::Engine& rng) {
      while (true) {  // leaving out data sets by their values alone keeps every posterior
        hs::GlmmState state = draw_prior(rng);
        if (drawn = simulate(state, rng); drawn.maxCoeff() < 1e4) {
          return state;
        }
      }
    };
    const auto watch = [&](const hs::GlmmState& state, const VectorXd& y) { return watched(state, y, has_latent); };
    return faults_of(hs::check_sampler(
        make, draw_both, [&](const hs::GlmmState& /*state*/, hs::Engine& /*rng*/) { return drawn; },
        {.replicates = replicates, .false_alarm_rate = 1e-5}, hs::track("watched", watch)));
  }

  hs::GlmmState draw_prior(hs::Engine& rng) const {
    hs::GlmmState state;
    draw_terms(state.params, rng);
    draw_coefficients(state, rng);
    state.params.shape = problem_->responses.shape ? hs::draw_gamma(0.4, 0.3, rng) : 0;
    if (const Index cuts = problem_->responses.cut_centres.size(); cuts > 0) {
      state.params.cuts = beta_sd * normals(cuts, 1, rng);
      std::ranges::sort(state.params.cuts);
      state.params.beta[0] = 0;
    }
    return state;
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
      if (params.cuts.size() > 0) {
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

  [[nodiscard]] VectorXd watched(const hs::GlmmState& state, const VectorXd& y, bool has_latent) const {
    const auto& [params, latent] = state;
    const VectorXd etas = eta(params);
    const auto& cuts = params.cuts;
    hs::AnyDiscreteFamily family = problem_->responses.family;
    if (cuts.size() > 0) {
      family = family.with_cuts({cuts.data(), static_cast<std::size_t>(cuts.size())});
    } else if (params.shape > 0) {
      family = family.with_shape(params.shape);
    }
    double fit = 0;
    for (Index row = 0; row < y.size(); ++row) {
      fit += family.log_probability(y[row], problem_->responses.trials[row], etas[row]);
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
    if (has_latent) {
      values.insert(values.end(),
                    {latent.weights.sum(), latent.working_responses[4], truth_ == "probit" ? latent.squares : 0,
                     latent.weights.dot((latent.working_responses - etas).cwiseAbs2())});
    }
    watch_priors(state, values);
    return VectorXd::Map(values.data(), std::ssize(values));
  }

  std::string truth_;
  std::optional<Samplers> samplers_;
};

TEST_CASE("every discrete family keeps the joint distribution on every path", "[discrete_joint][long]") {
  const auto [family, prior, path] =
      GENERATE(table<std::string, std::string, Path>({{"logit", "horseshoe", Path::whole},
                                                      {"logit", "spike-slab", Path::parts},
                                                      {"probit", "underflowing", Path::all_effects},
                                                      {"poisson", "spike-slab", Path::whole},
                                                      {"poisson", "normal-gamma", Path::parts},
                                                      {"negative binomial", "unshrunk", Path::all_effects},
                                                      {"ordered logit", "unshrunk", Path::whole},
                                                      {"ordered probit", "own", Path::parts},
                                                      {"own", "own", Path::all_effects}}));
  CAPTURE(family, prior, static_cast<int>(path));
  CHECK(Simulator(family, family_named(family), prior).failures_of(path) == "");
}

TEST_CASE("so do the steps for long runs of one level, which take several tries at a covariance",
          "[discrete_joint][long]") {
  hs::Engine rng(6);
  hs::GlmmData data = noise_data(40, 5, rng);
  data.random = {hs::random_term("g", cyclic_labels(40, 2, 11), data.x.leftCols(2), {"", "x"})};
  data.random[0].sd_scale = sd_scale;
  const Simulator simulator("logit", hs::Logit{}, "unshrunk", data);
  REQUIRE(!simulator.problem()->design.terms[0].runs.empty());
  CHECK(simulator.failures_of(Path::whole) == "");
}

TEST_CASE("steps on a plain model's whole posterior keep it, and a wrong link does not", "[discrete_joint][long]") {
  const auto [family, is_binary] = GENERATE(table<std::string, bool>(
      {{"logit", true}, {"probit", true}, {"logit", false}, {"negative binomial", false}, {"ordered logit", false}}));
  hs::GlmmData data = awkward_data();
  data.random.clear();
  data.trials.setOnes(is_binary ? 10 : 0);
  Simulator simulator(family, family_named(family), "unshrunk", data);
  CAPTURE(family, is_binary);
  CHECK(simulator.failures_of_marginal(10'000) == "");
  simulator.link_mistake = 0.7;
  CHECK(simulator.failures_of_marginal(3000) != "");
}

TEST_CASE("the scans on latent data keep it, with the probit's sandwich move", "[discrete_joint][long]") {
  CHECK(Simulator("logit", hs::Logit{}, "normal-gamma").failures_of(hs::Sampler::hs) == "");
  CHECK(Simulator("logit", hs::Logit{}, "unshrunk").failures_of(hs::Sampler::rs) == "");
  const Simulator probit("probit", hs::Probit{}, "horseshoe");
  for (const bool is_wide : {false, true}) {
    probit.problem()->plan.value().is_wide = is_wide;
    CHECK(probit.failures_of(hs::Sampler::hss) == "");
  }
}

TEST_CASE("the joint test catches a wrong version of every discrete family", "[discrete_joint][long]") {
  const std::string family =
      GENERATE("logit", "probit", "poisson", "negative binomial", "ordered logit", "ordered probit");
  Simulator simulator(family, family_named(family), "unshrunk");
  simulator.link_mistake = 0.8;
  CAPTURE(family);
  CHECK(simulator.failures_of(Path::whole, 12'000) != "");
}

}  // namespace discrete_joint_test
