// Every policy goes through check_sampler with every way of drawing theta.
#include <functional>
#include <optional>

#include <Eigen/Cholesky>

#include "../../examples/own_family.hpp"
#include "../../examples/own_prior.hpp"
#include "../../examples/own_scan.hpp"
#include "models/glmm_case.hpp"

namespace glmm_joint_test {

namespace glmm = hs::detail::glmm;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using General = glmm::General<hs::AnyFamily, hs::AnyPrior>;
using Problem = General::Model;
using Draw = std::function<double(hs::Engine&)>;

constexpr double beta_sd = 1.5;
constexpr double sd_scale = 0.7;

double half_cauchy(hs::Engine& rng) { return std::abs(hs::draw_normal(0, 1, rng) / hs::draw_normal(0, 1, rng)); }

/// A family, and its definition written out a second time. An error is drift / z + N(0, 1 / z).
struct FamilyCase {
  hs::AnyFamily policy;
  std::function<double(double shape, hs::Engine&)> weight;
  double drift = 0;
  double skew = 0;
};

/// A prior likewise, as the logarithm of a local variance and a global one.
struct PriorCase {
  hs::AnyPrior policy;
  Draw log_local = [](hs::Engine& /*rng*/) { return 0.0; };
  std::function<double(const hs::AnyPrior& settled, hs::Engine&)> global = [](const auto&, auto&) { return 1.0; };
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

PriorCase prior_case(const std::string& name) {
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

enum class Solver { whole, parts, wide };

/// Ten rows with uncentred, entangled columns; correlated slopes; a crossed factor; and a singular known covariance
/// with a level that has no row.
hs::GlmmData awkward_data() {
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

/// Simulates from the model's definition, in the data's units.
class Simulator {
 public:
  Simulator(FamilyCase family, PriorCase prior, hs::GlmmData data = awkward_data())
      : family_(std::move(family)), prior_(std::move(prior)), data_(std::move(data)) {
    const hs::GlmmSpec spec{{1}, beta_sd, 3, 2, true, family_.skew};
    const auto frame = std::make_shared<const glmm::ModelFrame>(
        glmm::make_frame(data_, family_.policy, prior_.policy.shrinks(), spec));
    general_.emplace(frame, family_.policy, prior_.policy);
    problem_ = std::const_pointer_cast<Problem>(general_->problem());
    level_ = data_.y[0] - problem_->design.response[0];
  }

  [[nodiscard]] const std::shared_ptr<Problem>& problem() const { return problem_; }

  void use(Solver solver) {
    problem_->plan.value().is_wide = solver == Solver::wide;
    problem_->plan.value().whole_probability = solver == Solver::parts ? 1e-12 : 1;
  }

  /// `make_kernel` takes the response.
  template <class MakeKernel>
  [[nodiscard]] std::string failures(MakeKernel make_kernel, std::int64_t replicates = 12'000) const {
    const auto make = [&](const VectorXd& y) {
      problem_->design.response.head(y.size()) = y.array() - level_;
      return make_kernel(y);
    };
    const auto report = hs::check_sampler(
        make, [&](hs::Engine& rng) { return draw_prior(rng); },
        [&](const hs::GlmmState& state, hs::Engine& rng) { return simulate(state, rng); },
        {.replicates = replicates, .false_alarm_rate = 1e-5},
        hs::track("watched", [&](const hs::GlmmState& state, const VectorXd& y) { return watched(state, y); }));
    std::string failed;
    for (const auto& fault : report.faults) {
      failed += fault.part + ": " + fault.reason + "\n";
    }
    return failed;
  }

  [[nodiscard]] std::string failures_of(hs::Sampler sampler) const {
    return general_->with_kernel(
        {sampler, 0.4}, [&](const auto& kernel) { return failures([&](const VectorXd& /*y*/) { return kernel; }); });
  }

  /// The true sd_scale is this many times the model's.
  double scale_mistake = 1;

 private:
  [[nodiscard]] VectorXd eta(const hs::GlmmParams& params) const {
    VectorXd fit = data_.x * params.beta;
    for (std::size_t i = 0; i < data_.random.size(); ++i) {
      fit += fit_of_term(data_.random[i], params.effects[i]);
    }
    return fit;
  }

  void draw_coefficients(hs::GlmmState& state, hs::Engine& rng) const {
    auto& [params, latent] = state;
    const bool has_spike = problem_->inclusion.has_value();
    params.beta = beta_sd * normals(data_.x.cols(), 1, rng);
    params.global_variance = prior_.global(problem_->shrinkage, rng);
    params.inclusion_rate = has_spike ? hs::draw_beta(2, 3, rng) : 1;
    latent.log_locals.resize(problem_->shrunk());
    VectorXd log_squares = VectorXd::Zero(problem_->coordinates.loadings.cols());
    for (Index j = 0; j < problem_->shrunk(); ++j) {
      const auto column = data_.x.col(2 + j).array();
      const double sd = std::sqrt((column - column.mean()).square().sum() / static_cast<double>(column.size() - 1));
      const bool is_free = hs::draw_uniform(rng) < params.inclusion_rate;
      latent.log_locals[j] = is_free ? prior_.log_local(rng) : std::log(0.0);
      const double free = hs::draw_normal(0, (has_spike ? 1 : params.sigma) * std::sqrt(params.global_variance), rng);
      params.beta[2 + j] = free * std::exp(latent.log_locals[j] / 2) / sd;
      log_squares[j] = latent.log_locals[j] + std::log(free * free);
    }
    if (log_squares.size() > 0 && log_squares.minCoeff() < -600) {  // only the solver's notes can hold such a value
      hs::detail::solver::Working working;
      working.theta = problem_->coordinates.theta_of(params);
      working.log_squares = log_squares;
      problem_->coordinates.show(working, params);
    }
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
    draw_coefficients(state, rng);
    return state;
  }

  VectorXd simulate(const hs::GlmmState& state, hs::Engine& rng) const {
    const Eigen::ArrayXd z = state.latent.weights.array() + family_.skew * family_.skew;
    if (family_.skew != 0) {  // the error given its tilt
      return eta(state.params).array() + family_.skew * state.latent.tilts.array() / z +
             state.params.sigma * normals(z.size(), 1, rng).array() / z.sqrt();
    }
    return eta(state.params).array() +
           state.params.sigma * (family_.drift / z + normals(z.size(), 1, rng).array() / z.sqrt());
  }

  [[nodiscard]] VectorXd watched(const hs::GlmmState& state, const VectorXd& y) const {
    const auto& [params, latent] = state;
    const Eigen::ArrayXd errors = (y - eta(params)) / params.sigma;
    const auto standard = (errors - family_.drift / latent.weights.array()) * latent.weights.array().sqrt();
    const Index last = params.beta.size() - 1;
    std::vector<double> values{params.beta[0],         params.beta[1],        params.beta[last - 1],
                               params.beta[last],      params.sigma,          params.shape,
                               params.global_variance, params.inclusion_rate, latent.weights[0],
                               latent.weights.sum(),   errors.sum(),          standard.square().sum()};
    values.push_back(latent.tilts.sum() / params.sigma);
    if (problem_->shrunk() > 0) {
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
    return VectorXd::Map(values.data(), std::ssize(values));
  }

  FamilyCase family_;
  PriorCase prior_;
  hs::GlmmData data_;
  std::optional<General> general_;
  std::shared_ptr<Problem> problem_;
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
    problem->read(state.params, working);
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
