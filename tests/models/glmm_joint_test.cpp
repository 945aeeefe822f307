// Every policy goes through check_sampler with every way of drawing theta.
#include <functional>
#include <optional>

#include <hybridscan/models/glmm/detail/define_glmm.hpp>

#include "../../examples/own_family.hpp"
#include "../../examples/own_scan.hpp"
#include "models/glmm_priors.hpp"
#include "models/marginal_case.hpp"

namespace glmm_joint_test {

namespace glmm = hs::detail::glmm;
using namespace glmm_priors;
using General = glmm::General;
using Problem = General::Model;

/// A family, and its definition written out a second time. An error is drift / z + N(0, 1 / z).
struct FamilyCase {
  hs::AnyFamily policy;
  std::function<double(double shape, hs::Engine&)> weight;
  double drift = 0;
  double skew = 0;
};

FamilyCase family_case(const std::string& name) {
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

/// Simulates from the model's definition, in the data's units.
class Simulator : public PriorSimulator<Problem> {
 public:
  Simulator(FamilyCase family, PriorCase prior, hs::GlmmData data = awkward_data())
      : PriorSimulator(std::move(prior), std::move(data)), family_(std::move(family)) {
    const hs::GlmmSpec spec{{1}, beta_sd, 3, 2, true, family_.skew};
    general_.emplace(glmm::define_glmm(data_, family_.policy, prior_.policy, spec));
    problem_ = std::const_pointer_cast<Problem>(general_->problem());
    level_ = problem_->definition->likelihood.response[0] - problem_->design.response[0] / problem_->root_weight(0);
  }

  void use(Solver solver) {
    problem_->plan.value().is_wide = solver == Solver::wide;
    problem_->plan.value().whole_probability = solver == Solver::parts ? 1e-12 : 1;
  }

  /// `make_kernel` takes the response.
  template <class MakeKernel>
  [[nodiscard]] std::string failures(MakeKernel make_kernel, std::int64_t replicates = 12'000) const {
    const auto make = [&](const VectorXd& y) {
      for (Index row = 0; row < y.size(); ++row) {
        const double offset = hs::detail::entry_or(data_.offset, row, 0);
        problem_->design.response[row] = problem_->root_weight(row) * (y[row] - offset - level_);
        if (!data_.censoring.empty()) {
          problem_->censoring[static_cast<std::size_t>(row)] =
              y[row] == -bound ? hs::Censoring::below : (y[row] == bound ? hs::Censoring::above : hs::Censoring::none);
        }
      }
      return make_kernel(y);
    };
    VectorXd recorded;  // the excesses are part of the state, so the two are drawn together
    const auto draw_both = [&](hs::Engine& rng) {
      hs::GlmmState state = draw_prior(rng);
      recorded = simulate(state, rng);
      if (!data_.censoring.empty()) {
        state.latent.excesses = recorded;
        recorded = recorded.cwiseMax(-bound).cwiseMin(bound);
        state.latent.excesses -= recorded;
      }
      return state;
    };
    return faults_of(hs::check_sampler(
        make, draw_both, [&](const hs::GlmmState& /*state*/, hs::Engine& /*rng*/) { return recorded; },
        {.replicates = replicates, .false_alarm_rate = 1e-5},
        hs::track("watched", [&](const hs::GlmmState& state, const VectorXd& y) { return watched(state, y); })));
  }

  [[nodiscard]] std::string failures_of(hs::Sampler sampler) const {
    return failures([kernel = general_->kernel({sampler, 0.4})](const VectorXd& /*y*/) { return kernel; });
  }

 private:
  /// Censoring, if there is any, is at plus and minus this.
  static constexpr double bound = 3;

  [[nodiscard]] Eigen::ArrayXd root_weights() const {
    return Eigen::ArrayXd::NullaryExpr(
        data_.y.size(), [&](Index row) { return std::sqrt(hs::detail::entry_or(data_.weights, row, 1)); });
  }

  hs::GlmmState draw_prior(hs::Engine& rng) const {
    hs::GlmmState state;
    hs::GlmmParams& params = state.params;
    params.sigma = std::sqrt(hs::draw_inverse_gamma(3, 2, rng));
    params.shape = problem_->shape ? hs::draw_gamma(2, 0.1, rng) : 0;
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

  [[nodiscard]] VectorXd watched(const hs::GlmmState& state, const VectorXd& y) const {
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
  std::optional<General> general_;
  double level_ = 0;
};

TEST_CASE("every policy keeps the joint distribution with every solver", "[glmm_joint][long]") {
  const auto [family, prior] = GENERATE(table<std::string, std::string>({{"normal", "spike-slab"},
                                                                         {"t", "normal-gamma"},
                                                                         {"skew t", "unshrunk"},
                                                                         {"hyperbolic", "underflowing"},
                                                                         {"quantile", "horseshoe"},
                                                                         {"own", "own"}}));
  const auto solver = GENERATE(Solver::whole, Solver::parts, Solver::wide);
  Simulator simulator(family_case(family), prior_case(prior));
  REQUIRE((prior == "unshrunk" || !simulator.problem()->entangled.empty()));
  simulator.use(solver);
  CAPTURE(family, prior, static_cast<int>(solver));
  CHECK(simulator.failures_of(hs::Sampler::automatic) == "");
}

TEST_CASE("censoring, weights and an offset keep it, and wrong weights do not", "[glmm_joint][long]") {
  hs::GlmmData data = awkward_data();
  data.offset = VectorXd::LinSpaced(10, -1, 2);
  data.weights = VectorXd::LinSpaced(10, 4, 0.25);
  data.censoring.assign(10, hs::Censoring::none);
  data.censoring[3] = hs::Censoring::below;
  const Simulator normal(family_case("normal"), prior_case("horseshoe"), data);
  CHECK(normal.failures_of(hs::Sampler::automatic) == "");
  CHECK(Simulator(family_case("skew t"), prior_case("unshrunk"), data).failures_of(hs::Sampler::automatic) == "");
  normal.problem()->root_weights *= 1.2;
  CHECK_HAS(normal.failures_of(hs::Sampler::automatic), "the fast kernel");
}

TEST_CASE("steps on the variances' marginal keep it for every layout of terms, and a wrong scale does not",
          "[glmm_joint][long]") {
  hs::GlmmData data = awkward_data();
  const auto [slopes, known, crossed] = std::tuple(data.random[0], data.random[1], data.random[2]);
  const auto failures = [&](std::vector<hs::RandomTerm> terms, Index size, double mistake = 1) {
    data.random = std::move(terms);
    for (hs::RandomTerm& term : data.random) {
      term.sd_scale = sd_scale;
    }
    Simulator simulator(family_case("normal"), prior_case("unshrunk"), data);
    simulator.scale_mistake = mistake;
    return simulator.failures(
        [&](const VectorXd& /*y*/) { return only_on(glmm::VarianceMarginal<Problem>::of(simulator.problem()), size); });
  };
  CHECK(failures({known}, 2) == "");
  CHECK(failures({crossed}, 2, 1.3) != "");
  data.weights = VectorXd::LinSpaced(10, 4, 0.25);
  CHECK(failures({crossed, slopes}, 5) == "");
  const auto apart = hs::random_term("s", cyclic_labels(10, 3), data.x.col(4), {"w"});
  const auto coarse = hs::random_term("c", cyclic_labels(10, 2, 3), data.x.leftCols(2), {"", "x"});
  CHECK(failures({slopes, coarse, apart}, 8) == "");
}

TEST_CASE("steps on a censored regression's marginal keep it, and wrong weights do not", "[glmm_joint][long]") {
  hs::GlmmData data = awkward_data();
  data.random.clear();
  data.offset = VectorXd::LinSpaced(10, -1, 2);
  data.weights = VectorXd::LinSpaced(10, 4, 0.25);
  data.censoring.assign(10, hs::Censoring::none);
  data.censoring[3] = hs::Censoring::below;
  const Simulator simulator(family_case("normal"), prior_case("unshrunk"), data);
  const auto& problem = simulator.problem();
  const auto make = [&](const VectorXd& /*y*/) {
    return [step = only_on(std::optional(glmm::CensoredMarginal<Problem>(problem)), 6),
            latent = glmm::LatentDraw<Problem>(problem)](hs::GlmmState& state, hs::Engine& rng) mutable {
      step(state, rng);
      latent(state.params, state.latent, rng);
    };
  };
  CHECK(simulator.failures(make) == "");
  problem->root_weights *= 1.2;
  CHECK(simulator.failures(make) != "");
}

TEST_CASE("a term is drawn together with those that it is nested in", "[glmm_joint][long]") {
  hs::GlmmData data = awkward_data();
  data.random = {hs::random_term("coarse", cyclic_labels(10, 2, 6)), hs::random_term("crossed", cyclic_labels(10, 2)),
                 hs::random_term("fine", cyclic_labels(10, 5, 2))};
  for (hs::RandomTerm& term : data.random) {
    term.sd_scale = sd_scale;
  }
  Simulator simulator(family_case("t"), prior_case("unshrunk"), data);
  simulator.use(Solver::parts);
  auto& block = simulator.problem()->plan.value().blocks.at(2);
  CHECK(block.members.size() == 2);
  block.rounds = 3;
  CHECK(simulator.failures_of(hs::Sampler::automatic) == "");
}

TEST_CASE("packed markers give the draws that their plain columns give", "[glmm_joint]") {
  hs::Engine rng(1);
  hs::GlmmData data = noise_data(43, 29, rng);
  for (Index j = 2; j < data.x.cols(); ++j) {  // a panel of 0 and 1, two with a 2, and three columns more
    data.x.col(j) = data.x.col(j).unaryExpr([j](double z) { return (z > 0 ? 1.0 : 0.0) + (z > 1 && j >= 10 ? 1 : 0); });
  }
  const auto [family, prior] = GENERATE(
      table<std::string, std::string>({{"normal", "spike-slab"}, {"normal", "horseshoe"}, {"t", "spike-slab"}}));
  Simulator simulator(family_case(family), prior_case(prior), data);
  simulator.use(Solver::parts);
  REQUIRE(simulator.problem()->design.packed.size() == 24);
  const auto plain = std::make_shared<Problem>(*simulator.problem());
  plain->design.packed = {};
  const auto after_sweeps = [](const std::shared_ptr<const Problem>& problem) {
    glmm::AutoSweep<Problem> sweep(problem);
    std::vector<double> seen;
    for (std::uint64_t seed = 1; seed <= 5; ++seed) {
      hs::Engine engine(seed);
      hs::GlmmState state = glmm::scattered_start(problem, {}, engine);
      state.params.inclusion_rate = problem->inclusion ? 0.7 : 1;
      for (int i = 0; i < 3; ++i) {
        sweep(state, engine);
      }
      seen.insert(seen.end(), state.params.beta.begin(), state.params.beta.end());
    }
    return VectorXd(VectorXd::Map(seen.data(), std::ssize(seen)));
  };
  CAPTURE(family, prior);
  CHECK(after_sweeps(simulator.problem()).isApprox(after_sweeps(plain), 1e-9));
}

TEST_CASE("the move of the inclusion rate keeps it on its own, and not under another prior", "[glmm_joint][long]") {
  const Simulator simulator(family_case("t"), prior_case("spike-slab"));
  Problem problem = *simulator.problem();
  const auto move_alone = [&](hs::GlmmState& state, hs::Engine& rng) {
    problem.design.response = simulator.problem()->design.response;
    hs::detail::solver::Working working;
    problem.read(state.params, state.latent, working);
    problem.begin_weighted(state.params, state.latent, working);
    glmm::InclusionMove move;
    move.end_warmup();
    VectorXd fit;
    const auto line = [&](const VectorXd& along) { return glmm::parabola_along(along, working); };
    for (int i = 0; i < 5; ++i) {
      if (move(problem, state, working, fit, line, rng)) {
        working.residual -= fit;
      }
    }
    problem.coordinates.show(working, state.params);
  };
  const auto make = [&](const VectorXd& /*y*/) { return move_alone; };
  CHECK(simulator.failures(make) == "");
  problem.inclusion = {2.5, 3};
  CHECK(simulator.failures(make) != "");
}

TEST_CASE("the paper's scans, the open conditionals and a leap keep it too", "[glmm_joint][long]") {
  const Simulator simulator(family_case("skew t"), prior_case("normal-gamma"));
  const auto& problem = simulator.problem();
  CHECK(simulator.failures_of(hs::Sampler::ss) == "");
  CHECK(simulator.failures_of(hs::Sampler::rs) == "");
  CHECK(simulator.failures([&](const VectorXd& /*y*/) {
    return hs::systematic_scan(glmm::LatentDraw<Problem>(problem), glmm::VarianceBlock<Problem, true>(problem));
  }) == "");
  hs::Engine rng(1);
  const glmm::Leap leap{0.1 * normals(problem->design.size(), 1, rng), 0.5};
  const auto leap_alone = [&](hs::GlmmState& state, hs::Engine& engine) {
    hs::detail::solver::Working working;
    problem->read(state.params, state.latent, working);
    glmm::try_leap(*problem, leap, state.params, state.latent, working, engine);
    glmm::draw_weights(*problem, state.params, working, state.latent, engine);
    problem->coordinates.show(working, state.params);
  };
  CHECK(simulator.failures([&](const VectorXd& /*y*/) { return leap_alone; }, 20'000) == "");
}

TEST_CASE("the example's own move passes, and fails with the wrong nu", "[glmm_joint][long]") {
  hs::GlmmData data = awkward_data();
  data.random.clear();
  const Simulator simulator(family_case("t"), prior_case("unshrunk"), data);
  const auto& problem = simulator.problem();
  const auto failures = [&](double nu) {
    return simulator.failures([&](const VectorXd& y) {
      return hs::hybrid_scan(
          glmm::LatentDraw<Problem>(problem),
          hs::with_sandwich(RescaleWeights{{data.x, y}, nu, 3, 2}, glmm::VarianceBlock<Problem, true>(problem)),
          glmm::CoefficientBlock<Problem>(problem));
    });
  };
  CHECK(failures(3) == "");
  CHECK_HAS(failures(6), "the move before block 1");
}

TEST_CASE("the joint test catches a wrong family, prior or scale", "[glmm_joint][long]") {
  FamilyCase family = family_case("quantile");
  PriorCase prior = prior_case("horseshoe");
  const int mistake = GENERATE(0, 1, 2);
  family.policy = mistake == 0 ? hs::Quantile(0.77) : family.policy;
  prior.policy = mistake == 1 ? hs::Horseshoe{0.7} : prior.policy;
  Simulator simulator(family, prior);
  simulator.scale_mistake = mistake == 2 ? 1.3 : 1;
  CAPTURE(mistake);
  CHECK_HAS(simulator.failures_of(hs::Sampler::automatic), "the fast kernel");
}

}  // namespace glmm_joint_test
