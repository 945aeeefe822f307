// Every regression sampler with a proper prior goes through check_sampler. The prior and the data are simulated in the
// user's own units, from the model's definition, so the set-up's change of coordinates is under test too.
#include <Eigen/Cholesky>

#include <hybridscan/chains/check_sampler.hpp>
#include <hybridscan/models/scale_mixture/detail/define_regression.hpp>
#include <hybridscan/models/scale_mixture/regression.hpp>
#include <hybridscan/models/solvers/regression/detail/samplers.hpp>

#include "models/marginal_case.hpp"
#include "models/slash.hpp"
#include "support/statistics.hpp"

namespace regression_joint_test {

namespace regression = hs::detail::regression;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

struct Case {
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

template <class Errors>
class Simulator {
 public:
  Simulator(const Case& settings, Errors errors) : case_(settings), errors_(errors) {
    hs::Engine rng(1);
    x_ = normals(case_.rows, case_.columns, rng).array() + 1;
    x_.col(0).setOnes();
    root_ = case_.prior_sd *
            (MatrixXd::Identity(case_.columns, case_.columns) + 0.4 * normals(case_.columns, case_.columns, rng));
    mean_ = normals(case_.columns, 1, rng);
    const hs::RegressionSpec spec{{case_.kind, mean_, root_ * MatrixXd(root_.transpose()), 3, 2}, case_.skew};
    const auto model = regression::Samplers<Errors>::of(
        regression::define_regression(x_, VectorXd(normals(case_.rows, 1, rng)), errors, spec, false), errors);
    problem = std::make_shared<regression::Problem>(model.problem());
    samplers = model.missing().available();
    const Index size = problem->modes[0].centre().size();
    problem->modes = case_.modes > 0 ? hs::detail::Modes() : problem->modes;
    for (int k = 0; k < case_.modes; ++k) {
      MatrixXd factor = 0.3 * normals(size, size, rng);
      factor.diagonal().setConstant(0.5 + 0.3 * k);
      problem->modes.add({normals(size, 1, rng), factor, 0});
      samplers = {hs::Sampler::automatic};
    }
    to_coordinates_ = hs::detail::inverse_of(problem->coordinates.basis);
  }

  regression::Params draw_prior(hs::Engine& rng) const {
    const double sigma2 = hs::draw_inverse_gamma(3 + case_.mistake, 2, rng);
    const VectorXd beta = mean_ + (case_.kind == hs::PriorKind::conjugate ? std::sqrt(sigma2) : 1) *
                                      root_.lazyProduct(normals(case_.columns, 1, rng));
    return {to_coordinates_.lazyProduct(beta - problem->coordinates.origin), sigma2,
            regression::Traits<Errors>::estimates_nu(errors_) ? hs::draw_gamma(2, 0.1, rng) : 0};
  }

  std::pair<regression::Latent, VectorXd> simulate(const regression::Params& params, hs::Engine& rng) const {
    regression::Latent latent{VectorXd::Zero(hs::detail::simd::padded(case_.rows)),
                              VectorXd(case_.skew == 0 ? 0 : case_.rows)};
    VectorXd y = x_.lazyProduct(
        (problem->coordinates.origin + problem->coordinates.basis.lazyProduct(params.coordinates)).eval());
    const double sigma = std::sqrt(params.sigma2);
    for (Index i = 0; i < y.size(); ++i) {
      latent.weights[i] = regression::Traits<Errors>::at(errors_, params.nu).draw_mixing(rng);
      const double error = hs::draw_normal(0, sigma / std::sqrt(latent.weights[i]), rng);
      const double tilt = case_.skew == 0 ? 1 : hs::draw_normal(case_.skew * error, sigma, rng);
      y[i] += tilt > 0 ? error : -error;
      if (case_.skew != 0) {
        latent.tilts[i] = std::abs(tilt);
      }
    }
    return {latent, y};
  }

  void set_response(const VectorXd& y) const {
    problem->data.panel(0).col(case_.columns) = y - x_.lazyProduct(problem->coordinates.origin);
  }

  std::shared_ptr<regression::Problem> problem;
  std::vector<hs::Sampler> samplers;

 private:
  Case case_;
  Errors errors_;
  MatrixXd x_;
  MatrixXd root_;
  VectorXd mean_;
  MatrixXd to_coordinates_;
};

VectorXd watched(const regression::ChainState& state, const VectorXd& /*y*/) {
  const VectorXd& c = state.params.coordinates;
  return VectorXd{{c[0], c[c.size() - 1], state.params.sigma2, state.params.nu, state.latent.weights[0],
                   state.latent.weights.sum(), state.latent.tilts.sum()}};
}

/// The names of the samplers that fail.
template <class Errors>
std::string failures(const Case& settings, Errors errors) {
  const Simulator simulator(settings, errors);
  std::string failed;
  for (const hs::Sampler sampler : simulator.samplers) {
    auto kernel = regression::Samplers<Errors>(simulator.problem, errors).kernel({sampler, 0.4});
    const auto make = [&](const VectorXd& y) {
      simulator.set_response(y);
      return kernel;
    };
    const auto report = hs::check_sampler(
        make, [&](hs::Engine& rng) { return simulator.draw_prior(rng); },
        [&](const regression::Params& params, hs::Engine& rng) { return simulator.simulate(params, rng); },
        {.false_alarm_rate = 1e-5}, hs::track_each({"first", "last", "sigma2", "nu", "z1", "sum z", "sum t"}, watched));
    REQUIRE(
        std::ranges::any_of(report.parts_checked, [](const auto& part) { return has(part, "move before block 2"); }));
    for (const auto& fault : report.faults) {
      failed += hs::name_of(sampler) + ": " + fault.part + ": " + fault.reason + "\n";
    }
  }
  return failed;
}

template <class Errors>
void check_family(Errors errors) {
  CHECK(failures({}, errors) == "");
  CHECK(failures({.skew = 2}, errors) == "");
  if (!regression::Traits<Errors>::estimates_nu(errors)) {
    CHECK(failures({.kind = hs::PriorKind::conjugate}, errors) == "");
  }
}

TEST_CASE("t regression keeps the joint distribution", "[regression_joint][long]") {
  check_family(hs::StudentT(3));
  check_family(hs::StudentT::estimated());
  CHECK(failures({.prior_sd = 20}, hs::StudentT(0.7)) == "");
  CHECK(failures({.rows = 3, .columns = 9}, hs::StudentT()) == "");
}

TEST_CASE("steps on the marginal keep it, with the weights that recorders see", "[regression_joint][long]") {
  const auto passes = [](const Case& settings, const hs::StudentT& errors) {
    const Simulator simulator(settings, errors);
    const regression::Samplers samplers(simulator.problem, errors);
    const auto make = [&](const VectorXd& y) {
      simulator.set_response(y);
      auto step = only_on(std::optional(regression::TMarginal(simulator.problem, errors)),
                          settings.columns + (errors.is_estimated() ? 2 : 1));
      return [&samplers, step](regression::ChainState& state, hs::Engine& rng) mutable {
        step(state, rng);
        hs::GlmmLatent shown;
        samplers.show(state, shown);
        state.latent.weights.head(shown.weights.size()) = shown.weights;
      };
    };
    return hs::check_sampler(
               make, [&](hs::Engine& rng) { return simulator.draw_prior(rng); },
               [&](const regression::Params& params, hs::Engine& rng) { return simulator.simulate(params, rng); },
               {.false_alarm_rate = 1e-5},
               hs::track_each({"first", "last", "sigma2", "nu", "z1", "sum z", "sum t"}, watched))
        .passed();
  };
  CHECK(passes({}, hs::StudentT(3)));
  CHECK(passes({.kind = hs::PriorKind::conjugate}, hs::StudentT(3)));
  CHECK(passes({}, hs::StudentT::estimated()));
  CHECK_FALSE(passes({.mistake = 0.5}, hs::StudentT(3)));
}

TEST_CASE("jumps keep it between any modes, right or wrong", "[regression_joint][long]") {
  CHECK(failures({.modes = 4}, hs::StudentT(3)) == "");
  CHECK(failures({.kind = hs::PriorKind::conjugate, .modes = 4}, hs::StudentT(3)) == "");
  CHECK(failures({.skew = 2, .modes = 4}, hs::StudentT::estimated()) == "");
}

TEST_CASE("other error families keep the joint distribution", "[regression_joint][long]") {
  check_family(hs::Hyperbolic::laplace());
  check_family(hs::Hyperbolic(2.5));
  check_family(hs::ScaleMixture(SlashDensity{}));
}

TEST_CASE("the joint test sees a prior shape that is off by a half in every sampler", "[regression_joint][long]") {
  const std::string failed = failures({.mistake = 0.5}, hs::StudentT());
  for (const char* sampler : {"auto: ", "hs: ", "hss: ", "\nss: ", "rs: "}) {
    CHECK_HAS(failed, sampler);
  }
}

}  // namespace regression_joint_test
