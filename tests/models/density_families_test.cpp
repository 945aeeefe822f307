// The gamma, beta and Weibull families, beside Boost's distributions in long double.
#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/weibull.hpp>

#include <hybridscan/models/glmm/detail/keep_rows.hpp>

#include "models/glmm_case.hpp"

namespace density_families_test {

namespace math = boost::math;

struct Reference {
  std::function<long double(long double)> pdf;
  std::function<long double(long double)> cdf;
  std::function<long double(long double)> quantile;
  long double mean;
};

template <class Distribution>
Reference reference_of(const Distribution& d) {
  return {[d](long double y) { return pdf(d, y); }, [d](long double y) { return cdf(d, y); },
          [d](long double p) { return quantile(d, p); }, mean(d)};
}

Reference reference(const std::string& name, long double shape, long double eta) {
  if (name == "gamma") {
    return reference_of(math::gamma_distribution<long double>(1 / shape, shape * std::exp(eta)));
  }
  if (name == "beta") {
    return reference_of(
        math::beta_distribution<long double>(1 / shape / (1 + std::exp(-eta)), 1 / shape / (1 + std::exp(eta))));
  }
  return reference_of(math::weibull_distribution<long double>(1 / shape, std::exp(eta)));
}

hs::AnyDiscreteFamily estimated(const std::string& name) {
  if (name == "weibull") {
    return hs::Weibull();
  }
  return name == "gamma" ? hs::AnyDiscreteFamily(hs::GammaFamily()) : hs::BetaFamily();
}

TEST_CASE("each density, slope and mean is Boost's", "[discrete]") {
  const std::string name = GENERATE("gamma", "beta", "weibull");
  const double shape = GENERATE(1e-6, 0.01, 0.06, 0.7);
  const double eta = GENERATE(-2.0, 0.3);
  CAPTURE(name, shape, eta);
  const hs::AnyDiscreteFamily family = estimated(name).with_shape(shape);
  const Reference truth = reference(name, shape, eta);
  CHECK(near(family.mean(eta), static_cast<double>(truth.mean), 1e-13));
  const long double step = 1e-4L * shape;
  for (const double level : {1e-6, 0.1, 0.5, 0.999}) {
    const auto y = static_cast<double>(truth.quantile(level));
    const auto exact = [&](long double at) { return std::log(reference(name, shape, at).pdf(y)); };
    const double trials = 1;
    double value = 0;
    double slope = 0;
    family.log_kernels({&y, &trials, 1}, &eta, &value, &slope);
    CHECK(std::abs(value - exact(eta)) < 1e-10 + 1e-14 / shape);  // One rounding of log y is that many sds.
    CHECK(std::abs(slope - (exact(eta + step) - exact(eta - step)) / (2 * step)) < 1e-5 / shape);
  }
}

TEST_CASE("each density integrates to 1, and its variates follow it", "[discrete]") {
  const std::string name = GENERATE("gamma", "beta", "weibull");
  const double shape = GENERATE(0.02, 0.3);
  CAPTURE(name, shape);
  const hs::AnyDiscreteFamily family = estimated(name).with_shape(shape);
  double total = 0;
  for (const double link : Eigen::VectorXd::LinSpaced(28'001, -110, 30).eval()) {
    const double y = name == "beta" ? 1 / (1 + std::exp(-link)) : std::exp(link);
    total += 0.005 * y * (name == "beta" ? 1 - y : 1) * std::exp(family.log_probability(y, 1, -0.5));
  }
  CHECK(near(total, 1, 1e-8));
  hs::Engine rng(1);
  const Eigen::VectorXd sample = sample_of(40'000, [&] { return family.draw(1, -0.5, rng); });
  const auto points_at = [&](double true_shape) {
    return points_of(
        [truth = reference(name, true_shape, -0.5)](double p) { return static_cast<double>(truth.quantile(p)); });
  };
  CHECK(worst_gap(sample, points_at(shape)) < most_errors);
  CHECK(worst_gap(sample, points_at(1.2 * shape)) > most_errors);
}

TEST_CASE("a censored time has the Weibull's tails", "[discrete]") {
  const hs::AnyDiscreteFamily family = hs::Weibull(0.5);
  const Reference truth = reference("weibull", 0.5, 1);
  for (const double time : {1e-30, 0.1, 2.0, 6.0}) {
    CHECK(near(family.log_probability(time, 1, 1, hs::Censoring::below), static_cast<double>(std::log(truth.cdf(time))),
               1e-12));
    CHECK(near(family.log_probability(time, 1, 1, hs::Censoring::above),
               static_cast<double>(std::log1p(-truth.cdf(time))), 1e-12));
  }
  CHECK(family.log_probability(1, 1, 700, hs::Censoring::below) == -1400);
  CHECK(family.log_probability(1, 1, -700, hs::Censoring::below) == 0);
}

TEST_CASE("a tiny dispersion and an extreme eta reach their limits", "[discrete]") {
  const hs::AnyDiscreteFamily gamma = hs::GammaFamily(1e-20);
  const hs::AnyDiscreteFamily beta = hs::BetaFamily(1e-20);
  const double peak = -std::log(2e-20 * std::numbers::pi) / 2;
  CHECK(near(gamma.log_probability(1, 1, 2e-10), peak - 2, 1e-6));
  CHECK(near(beta.log_probability(0.5, 1, 4e-10), peak + std::numbers::ln2 - 2, 1e-6));
  // As a tends to 0, the density of Beta(a, 1) tends to a / y.
  CHECK(near(hs::AnyDiscreteFamily(hs::BetaFamily(1)).log_probability(0.25, 1, -800), -800 + std::log(4), 1e-14));
  CHECK(near(hs::AnyDiscreteFamily(hs::GammaFamily(1)).log_probability(3, 1, 800), -800, 1e-14));
}

hs::GlmmData simulated(const std::string& name, double shape, hs::Engine& rng) {
  hs::GlmmData data = noise_data(200, 2, rng);
  const hs::AnyDiscreteFamily truth = estimated(name).with_shape(shape);
  data.y = data.x.col(1).unaryExpr([&](double x) { return truth.draw(1, 0.5 * x - 1, rng); });
  return data;
}

TEST_CASE("the default run finds the truth, however little noise there is", "[discrete][long]") {
  const std::string name = GENERATE("gamma", "beta", "weibull");
  const double shape = GENERATE(1e-7, 1e-3, 0.3);
  CAPTURE(name, shape);
  hs::Engine rng(1);
  const hs::GlmmData data = simulated(name, shape, rng);
  const hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior> model(data, estimated(name), hs::Unshrunk{});
  const hs::Fit fit = hs::fit(model, {.target_mcse = 0.05});
  CHECK(all_of(fit.warnings()) == "");
  CHECK_FALSE(model.posterior(fit).check(data).warning);
  for (const auto& [variable, truth] :
       {std::pair("beta[2]", 0.5), {name == "weibull" ? "sigma" : "dispersion", shape}}) {
    CHECK(std::abs(fit.summary[variable].mean - truth) < 4 * fit.summary[variable].sd);
  }
}

TEST_CASE("effects that could fit every row leave the pilot its dispersion", "[discrete]") {
  hs::Engine rng(1);
  hs::GlmmData data = simulated("gamma", 0.3, rng);
  data.random = {hs::random_term("row", cyclic_labels(200, 200))};
  const hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior> model(data, hs::GammaFamily(), hs::Unshrunk{});
  CHECK(model.start()(rng).params.shape > 0.01);
  CHECK_HAS(all_of(model.warnings()), "a level for each row");
}

TEST_CASE("repeats give the prior of the rows written out, and a unit moves only the intercept's", "[discrete]") {
  using Model = hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>;
  hs::Engine rng(1);
  hs::GlmmData grouped = simulated("weibull", 0.5, rng);
  grouped.censoring.resize(200);
  std::fill_n(grouped.censoring.begin(), 50, hs::Censoring::above);
  hs::GlmmData written = grouped;
  std::vector<Eigen::Index> rows = hs::detail::all_below(230);
  std::iota(rows.begin() + 200, rows.end(), 0);
  hs::detail::keep_rows(written, rows);
  written.y *= 1000;
  grouped.weights.setOnes(200).head(30).setConstant(2);
  const hs::GlmmPrior first = Model(grouped, hs::Weibull(), hs::Unshrunk{}).prior();
  const hs::GlmmPrior second = Model(written, hs::Weibull(), hs::Unshrunk{}).prior();
  CHECK(first.covariance.isApprox(second.covariance, 1e-10));
  CHECK(near(second.mean[0] - first.mean[0], std::log(1000), 1e-10));
}

TEST_CASE("the predictive check fails for responses in two humps", "[discrete]") {
  hs::Engine rng(1);
  hs::GlmmData data = simulated("gamma", 0.01, rng);
  data.y.head(100) *= 100;
  const hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior> model(data, hs::GammaFamily(), hs::Unshrunk{});
  const hs::Fit fit = hs::fit(model, {.chains = 1, .draws = 200, .warmup = 200});
  CHECK_HAS(model.posterior(fit).check(data).warning.value_or(""), "responses in the bin");
}

TEST_CASE("data that these families cannot have, or that leave no posterior, are refused", "[discrete]") {
  using Model = hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>;
  hs::Engine rng(1);
  hs::GlmmData data = simulated("beta", 0.1, rng);
  const auto with = [&](const hs::AnyDiscreteFamily& family) { return Model(data, family, hs::Unshrunk{}); };
  data.y[4] = 1;
  CHECK_REFUSED("row 5 has 1; for successes in trials", with(hs::BetaFamily()));
  data.y[4] = 0;
  CHECK_REFUSED("must be positive, but row 5 has 0", with(hs::GammaFamily()));
  CHECK_REFUSED("must be positive, but row 5 has 0", with(hs::Weibull()));
  data.censoring.resize(200);
  data.censoring[4] = hs::Censoring::above;
  CHECK(with(hs::Weibull()).warnings().empty());
  CHECK_REFUSED("takes censoring", with(hs::GammaFamily()));

  data.y = data.x.col(1).array().exp();
  data.y[4] /= 2;
  CHECK_REFUSED("nothing keeps sigma from 0", with(hs::Weibull()));
  data.y[4] *= 4;
  CHECK_NOTHROW(with(hs::Weibull()));
  data.censoring.clear();
  data.y.setConstant(0.5);
  CHECK_REFUSED("nothing keeps dispersion from 0", with(hs::BetaFamily()));
  data.y.setZero().head(50).setOnes();
  CHECK_REFUSED("one trial in each row", with(hs::BetaBinomial()));
}

}  // namespace density_families_test
