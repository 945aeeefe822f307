// Every sampler and theta policy of the mixed model goes through check_sampler.
#include <hybridscan/chains/check_sampler.hpp>

#include "models/mixed_case.hpp"

namespace mixed_joint_test {

namespace mixed = hs::detail::mixed;
using Eigen::Index;
using Eigen::VectorXd;

/// Not a bare vector, whose sum the checker would watch: beside an intercept that sum is pure rounding error, and
/// betrays the part of y that was projected out.
struct Response {
  VectorXd values;
};

/// Simulates from the model's definition. The flat prior's coefficients are set to 0: the state and the projected
/// response, which is all that the samplers see, have the same distribution whatever they are.
class Simulator {
 public:
  explicit Simulator(MixedCase data, double mistake = 0) : case_(std::move(data)), w_(case_.w()), mistake_(mistake) {
    problem = std::make_shared<mixed::Problem>(case_.samplers().problem());
    problem->prior.shrinkage_rate_prior = {3, 2};
  }

  mixed::ChainState draw_prior(hs::Engine& rng) const {
    const Index p = problem->design.shrunk;
    mixed::Params params{
        VectorXd(problem->design.size()),          VectorXd(p),
        VectorXd(std::ssize(case_.spec.unshrunk)), hs::draw_gamma(3, 2, rng),
        VectorXd(std::ssize(case_.spec.factors)),  case_.spec.shrinkage_rate.value_or(hs::draw_gamma(3, 2, rng))};
    VectorXd log_tau(p);
    for (Index j = 0; j < p; ++j) {
      log_tau[j] = hs::draw_log_gamma(case_.spec.shrinkage_shape.value() + mistake_, params.rate, rng);
      const double standard = hs::draw_normal(0, 1 / std::sqrt(params.lambda0), rng);
      params.theta[j] = standard * std::exp(log_tau[j] / 2);
      params.log_squares[j] = log_tau[j] + std::log(standard * standard);
    }
    for (Index i = 0; i < params.lambdas.size(); ++i) {
      params.lambdas[i] = i == 0 ? hs::draw_gamma(2, 1, rng) : hs::draw_gamma(3, 4, rng);
      if (const auto scale = case_.spec.factors[static_cast<std::size_t>(i)].sd_scale) {
        const double t = hs::draw_normal(0, 1, rng) / std::sqrt(hs::draw_gamma(1, 1, rng));
        params.lambdas[i] = std::pow((1 + 10 * mistake_) * *scale * t, -2);
      }
      params.theta.segment(problem->factor(i).first, problem->factor(i).count) =
          normals(problem->factor(i).count, 1, rng) / std::sqrt(params.lambdas[i]);
    }
    params.unshrunk_residual = normals(params.unshrunk_residual.size(), 1, rng) / std::sqrt(params.lambda0);
    return {params, log_tau};
  }

  Response simulate(const mixed::ChainState& state, hs::Engine& rng) const {
    const Index unshrunk = std::ssize(case_.spec.unshrunk);
    VectorXd y = normals(w_.rows(), 1, rng) / std::sqrt(state.params.lambda0);
    for (Index j = unshrunk; j < w_.cols(); ++j) {
      y += (j < case_.x.cols() ? case_.unit(j) : 1) * state.params.theta[j - unshrunk] * w_.col(j);
    }
    problem->design.project(y);
    return {y};
  }

  template <class K>
  std::string failures(const K& kernel) const {
    const auto make = [&](const Response& y) {
      problem->design.response.head(y.values.size()) = y.values;
      problem->cache_response();
      return kernel;
    };
    const auto watched = [&](const mixed::ChainState& state, const Response& response) {
      const VectorXd& y = response.values;
      const mixed::Params& params = state.params;
      VectorXd residuals = VectorXd::Zero(problem->design.response.size());
      residuals.head(y.size()) = y;
      problem->design.subtract(params.theta, {0, params.theta.size()}, residuals);
      return VectorXd{{y[0], y[y.size() - 1], y.squaredNorm(), params.theta[0], params.theta[params.theta.size() - 1],
                       params.log_squares.sum(), params.lambda0, params.lambdas.prod(), params.rate,
                       params.unshrunk_residual.sum(), params.lambda0 * residuals.squaredNorm(),
                       params.lambda0 * mixed::prior_squares(params, state.latent)}};
    };
    std::string failed;
    const auto report = hs::check_sampler(
        make, [&](hs::Engine& rng) { return draw_prior(rng); },
        [&](const mixed::ChainState& state, hs::Engine& rng) { return simulate(state, rng); },
        {.replicates = 10'000, .false_alarm_rate = 1e-5},
        hs::track_each({"first y", "last y", "size of y", "first", "last", "log squares", "lambda0", "lambdas", "d",
                        "unshrunk", "misfit", "T"},
                       watched));
    for (const auto& fault : report.faults) {
      failed += fault.part + ": " + fault.reason + "\n";
    }
    return failed;
  }

  [[nodiscard]] std::string failures_of(hs::Sampler sampler) const {
    return failures(mixed::Samplers(problem).kernel({sampler, 0.4}));
  }

  /// With the overrelaxation and the mix that warm-up can choose, on the Gram matrix or on the residual.
  [[nodiscard]] std::string failures_of_tuned_sweep(bool on_gram) const {
    problem->cache_for_sweeps(on_gram);
    return failures(mixed::FastSweep(problem, {2, 0.3, -0.85, -0.7}));
  }

  std::shared_ptr<mixed::Problem> problem;

 private:
  MixedCase case_;
  Eigen::MatrixXd w_;
  double mistake_;
};

void check_all(MixedCase data) {
  for (const auto policy : {hs::ThetaDraw::cholesky, hs::ThetaDraw::wide, hs::ThetaDraw::sparse}) {
    data.spec.theta_draw = policy;
    const Simulator simulator(data);
    for (const hs::Sampler sampler : data.model().samplers()) {
      INFO(hs::name_of(sampler) << " with policy " << static_cast<int>(policy));
      CHECK(simulator.failures_of(sampler) == "");
    }
  }
  for (const bool on_gram : {false, true}) {
    CAPTURE(on_gram);
    on_every_path([&] { CHECK(Simulator(data).failures_of_tuned_sweep(on_gram) == ""); });
  }
}

TEST_CASE("the mixed model keeps the joint distribution with p > N and two factors", "[mixed_joint][long]") {
  check_all(MixedCase(6, 9));
}

TEST_CASE("and with unshrunk columns, bytes, many levels and an estimated d", "[mixed_joint][long]") {
  MixedCase data(28, 12, 8);
  data.add_unshrunk_and_bytes();
  data.spec.shrinkage_rate.reset();
  data.spec.shrinkage_shape = 1;
  check_all(data);
}

TEST_CASE("and with decimals stored as words", "[mixed_joint_edges][long]") {
  MixedCase data(6, 9);
  data.round_to_decimals(0, 9);
  data.x.col(0).setOnes();
  data.spec.unshrunk = {0};
  REQUIRE(Simulator(data).problem->design.x.storage(0) == mixed::Storage::words);
  check_all(data);
}

TEST_CASE("and with coefficients that underflow, no factor, or no shrunk column", "[mixed_joint_edges][long]") {
  MixedCase data(5, 3);
  SECTION("underflow") { data.spec.shrinkage_shape = 0.001; }
  SECTION("no factor") { data.spec.factors.clear(); }
  SECTION("no shrunk column") { data.spec.unshrunk = {0, 1, 2}; }
  check_all(data);
}

TEST_CASE("and with a half-t sd, whose scale the test would see to be off", "[mixed_joint_edges][long]") {
  MixedCase data(8, 1);
  data.spec.unshrunk = {0};
  data.spec.factors[0].precision = {};
  data.spec.factors[0].sd_scale = 0.7;
  check_all(data);
  CHECK_HAS(Simulator(data, 0.05).failures_of_tuned_sweep(true), "the kernel");
}

TEST_CASE("and with a jump in every iteration", "[mixed_joint_edges][long]") {
  MixedCase data(12, 4);
  data.x.col(0).setOnes();
  data.spec.unshrunk = {0};
  data.spec.factors[0].precision = {};
  data.spec.factors[0].sd_scale = 0.7;
  data.spec.shrinkage_shape = GENERATE(0.01, 0.7);
  data.spec.shrinkage_rate = GENERATE(std::optional(0.7), std::optional<double>());
  for (const auto policy : {hs::ThetaDraw::cholesky, hs::ThetaDraw::wide, hs::ThetaDraw::sparse}) {
    data.spec.theta_draw = policy;
    const Simulator simulator(data);
    simulator.problem->jumps = {1, {{0, 1}, {2}, {0, 1, 2}}, VectorXd{{0.5, 3, 1}}, {}, 2};
    const auto jump_alone = [jump = mixed::ScaleJump(*simulator.problem), block = mixed::ThetaBlock(simulator.problem)](
                                mixed::ChainState& state, hs::Engine& rng) mutable {
      if (jump(state, rng)) {
        block(state.params, state.latent, rng);
      }
    };
    CHECK(simulator.failures(jump_alone) == "");
    CHECK(simulator.failures_of(hs::Sampler::automatic) == "");
  }
}

TEST_CASE("the joint test sees a shrinkage shape that is slightly off", "[mixed_joint_edges]") {
  const Simulator simulator(MixedCase(6, 9), 0.03);
  CHECK_HAS(simulator.failures_of(hs::Sampler::hs), "the latent sampler");
  CHECK_HAS(simulator.failures_of_tuned_sweep(true), "the kernel");
}

}  // namespace mixed_joint_test
