// The families with further predictors, beside Boost's distributions in long double.
#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/negative_binomial.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/distributions/weibull.hpp>

#include "models/glmm_case.hpp"

namespace further_families_test {

namespace math = boost::math;
using Real = long double;
using Reals = std::vector<Real>;

Real logistic(Real eta) { return 1 / (1 + std::exp(-eta)); }

struct Reference {
  hs::AnyDiscreteFamily family;
  /// Of y, given all the predictors.
  std::function<Real(Real, const Reals&)> density;
  std::vector<double> responses{0, 1, 2, 5};
  double trials = 1;
  std::size_t further = family.further().size();
};

Real poisson(Real y, Real eta) { return pdf(math::poisson_distribution<Real>(std::exp(eta)), y); }

Real negative_binomial(Real y, Real eta, Real dispersion) {
  return pdf(math::negative_binomial_distribution<Real>(1 / dispersion, 1 / (1 + dispersion * std::exp(eta))), y);
}

Real inflated(Real y, Real log_odds, Real density) {
  return (y == 0 ? logistic(log_odds) : 0) + logistic(-log_odds) * density;
}

Real with_hurdle(Real y, Real log_odds, const std::function<Real()>& positive) {
  return y == 0 ? logistic(log_odds) : logistic(-log_odds) * positive();
}

std::map<std::string, Reference> for_counts() {
  using E = const Reals&;
  return {
      {"zero Poisson",
       {hs::ZeroInflated(hs::Poisson{}), [](Real y, E e) { return inflated(y, e[1], poisson(y, e[0])); }}},
      {"zero negative binomial",
       {hs::ZeroInflated(hs::NegativeBinomial{}).with_shape(0.7),
        [](Real y, E e) { return inflated(y, e[1], negative_binomial(y, e[0], 0.7L)); }}},
      {"zero and scale",
       {hs::ZeroInflated(hs::VaryingScale(hs::NegativeBinomial{})),
        [](Real y, E e) { return inflated(y, e[2], negative_binomial(y, e[0], std::exp(e[1]))); }}},
      {"zero binomial",
       {hs::ZeroInflated(hs::Logit{}),
        [](Real y, E e) { return inflated(y, e[1], pdf(math::binomial_distribution<Real>(5, logistic(e[0])), y)); },
        {0, 1, 5},
        5}},
      {"zero beta-binomial",
       {hs::ZeroInflated(hs::BetaBinomial(0.25)),
        [](Real y, E e) {
          const Real a = 4 * logistic(e[0]);
          return inflated(y, e[1],
                          math::binomial_coefficient<Real>(5, static_cast<unsigned>(y)) * math::beta(y + a, 9 - y - a) /
                              math::beta(a, 4 - a));
        },
        {0, 1, 5},
        5}},
      {"hurdle Poisson",
       {hs::Hurdle(hs::Poisson{}),
        [](Real y, E e) { return with_hurdle(y, e[1], [&] { return poisson(y, e[0]) / (1 - poisson(0, e[0])); }); }}},
      {"hurdle and scale",
       {hs::Hurdle(hs::VaryingScale(hs::NegativeBinomial{})),
        [](Real y, E e) {
          const auto f = [&](Real at) { return negative_binomial(at, e[0], std::exp(e[1])); };
          return with_hurdle(y, e[2], [&] { return f(y) / (1 - f(0)); });
        }}},
      {"categorical",
       {hs::Categorical{},
        [](Real y, E e) {
          return (y == 1 ? 1 : std::exp(e[static_cast<std::size_t>(y) - 2])) /
                 (1 + std::exp(e[0]) + std::exp(e[1]) + std::exp(e[2]));
        },
        {1, 2, 3, 4},
        1,
        2}}};
}

std::map<std::string, Reference> for_densities() {
  using E = const Reals&;
  const std::vector<double> numbers{0.1, 0.6, 0.95};
  return {{"hurdle gamma",
           {hs::Hurdle(hs::GammaFamily(0.5)),
            [](Real y, E e) {
              return with_hurdle(y, e[1],
                                 [&] { return pdf(math::gamma_distribution<Real>(2, std::exp(e[0]) / 2), y); });
            }}},
          {"hurdle lognormal",
           {hs::Hurdle(hs::Lognormal{}).with_shape(0.5),
            [](Real y, E e) {
              return with_hurdle(y, e[1], [&] { return pdf(math::lognormal_distribution<Real>(e[0], 0.5), y); });
            }}},
          {"hurdle beta",
           {hs::Hurdle(hs::BetaFamily(0.0625)),
            [](Real y, E e) {
              return with_hurdle(y, e[1], [&] {
                return pdf(math::beta_distribution<Real>(16 * logistic(e[0]), 16 * logistic(-e[0])), y);
              });
            },
            {0, 0.2, 0.9}}},
          {"scale Weibull",
           {hs::VaryingScale(hs::Weibull()),
            [](Real y, E e) { return pdf(math::weibull_distribution<Real>(std::exp(-e[1]), std::exp(e[0])), y); },
            numbers}},
          {"scale gamma",
           {hs::VaryingScale(hs::GammaFamily()),
            [](Real y, E e) { return pdf(math::gamma_distribution<Real>(std::exp(-e[1]), std::exp(e[0] + e[1])), y); },
            numbers}},
          {"scale normal",
           {hs::VaryingScale(hs::Normal{}),
            [](Real y, E e) { return pdf(math::normal_distribution<Real>(e[0], std::exp(e[1]) / 2), y); }, numbers, 4}},
          {"scale skew t",
           {hs::VaryingScale(hs::StudentT(5), 2),
            [](Real y, E e) {
              const Real error = (y - e[0]) / std::exp(e[1]);
              return 2 * pdf(math::students_t_distribution<Real>(5), error) *
                     cdf(math::normal_distribution<Real>(), 2 * error) / std::exp(e[1]);
            },
            numbers}},
          {"known errors",
           {hs::KnownErrors(), [](Real y, E e) { return pdf(math::normal_distribution<Real>(e[0], 0.5), y); }, numbers,
            4}}};
}

const std::vector<double> usual{0.4, -0.3, 0.8};

double log_probability(const Reference& one, double y, const std::vector<double>& etas = usual) {
  return one.family.log_probability(y, one.trials, etas[0], hs::Censoring::none, {etas.data() + 1, one.further});
}

TEST_CASE("each likelihood with further predictors, and its slope along each, is Boost's", "[further]") {
  std::map<std::string, Reference> all = for_counts();
  all.merge(for_densities());
  const std::vector<double> etas = GENERATE(true, false) ? usual : std::vector{-2.0, 1.2, -3.0};
  for (const auto& entry : all) {
    const Reference& one = entry.second;
    for (const double y : one.responses) {
      CAPTURE(entry.first, y, etas[0]);
      const auto exact = [&](std::size_t along, Real shift) {
        Reals moved(etas.begin(), etas.end());
        moved[along] += shift;
        return std::log(one.density(y, moved));
      };
      CHECK(std::abs(log_probability(one, y, etas) - exact(0, 0)) < 1e-12 * (1 + std::abs(exact(0, 0))));
      const std::array places{&etas[1], &etas[2]};
      for (std::size_t along = 0; along <= one.further && !has(entry.first, "hurdle"); ++along) {
        double value = 0;
        double slope = 0;
        one.family.log_kernels({&y, &one.trials, 1, nullptr, {places.data(), one.further}, along}, etas.data(), &value,
                               &slope);
        CHECK(std::abs(slope - (exact(along, 1e-6L) - exact(along, -1e-6L)) / 2e-6L) < 1e-4 * (1 + std::abs(slope)));
      }
    }
  }
}

TEST_CASE("each of those for counts sums to 1, and has its mean and its draws", "[further]") {
  hs::Engine rng(2);
  for (const auto& entry : for_counts()) {
    CAPTURE(entry.first);
    const Reference& one = entry.second;
    const hs::FurtherEtas further(usual.data() + 1, one.further);
    std::vector<CdfPoint> points;
    double total = 0;
    double mean = 0;
    const bool is_count = one.family.kind() == hs::ResponseKind::count;
    for (int k = static_cast<int>(one.responses[0]); k <= (is_count ? 200 : one.responses.back()); ++k) {
      total += std::exp(log_probability(one, k));
      mean += k * std::exp(log_probability(one, k));
      points.resize(points.size() + (total < 0.999 ? 1 : 0), {static_cast<double>(k), total});
    }
    CHECK(near(total, 1, 1e-12));
    CHECK(near(one.trials * one.family.mean(usual[0], further), mean, 1e-12));
    CHECK(worst_gap(sample_of(20'000, [&] { return one.family.draw(one.trials, usual[0], rng, further); }), points) <
          most_errors);
  }
}

TEST_CASE("each of those with a density integrates to 1, and has its draws", "[further]") {
  hs::Engine rng(3);
  for (const auto& entry : for_densities()) {
    CAPTURE(entry.first);
    const Reference& one = entry.second;
    const bool is_real = !has(entry.first, "hurdle") && one.family.kind() == hs::ResponseKind::continuous;
    // y is sinh, exp or the logistic of t.
    const auto mass_under = [&](double bound) {
      constexpr double step = 1e-3;
      double total = one.responses[0] == 0 ? std::exp(log_probability(one, 0)) : 0;
      for (int i = -30'000; i < 20'000; ++i) {
        const double t = (i + 0.5) * step;
        const double y =
            is_real ? std::sinh(t) : (has(entry.first, "beta") ? static_cast<double>(logistic(t)) : std::exp(t));
        const double width = step * (is_real ? std::cosh(t) : (has(entry.first, "beta") ? y * (1 - y) : y));
        total += y < bound ? width * std::exp(log_probability(one, y)) : 0;
      }
      return total;
    };
    CHECK(near(mass_under(1e300), 1, 1e-9));
    const hs::FurtherEtas further(usual.data() + 1, one.further);
    CHECK(worst_gap(sample_of(20'000, [&] { return one.family.draw(one.trials, usual[0], rng, further); }),
                    {{0.3, mass_under(0.3)}, {0.7, mass_under(0.7)}}) < most_errors);
  }
}

TEST_CASE("a count that is cut at 0 reaches its limits", "[further]") {
  const hs::AnyDiscreteFamily poisson = hs::detail::ZeroTruncated{hs::Poisson{}};
  hs::Engine rng(4);
  for (const double eta : {-30.0, -400.0, -800.0}) {
    CHECK(std::abs(poisson.log_probability(1, 1, eta)) < 1e-12);
    CHECK(near(poisson.log_probability(2, 1, eta), eta - std::numbers::ln2, 1e-13));
    CHECK(near(poisson.mean(eta), 1, 1e-12));
    CHECK(poisson.draw(1, eta, rng) == 1);
  }
  // With the mean times the dispersion held at 3, the limit is the logarithmic distribution of 3 / 4.
  const hs::AnyDiscreteFamily ridge = hs::detail::ZeroTruncated{hs::NegativeBinomial(3e12)};
  const double first = 0.75 / std::log(4.0);
  CHECK(near(std::exp(ridge.log_probability(2, 1, std::log(1e-12))), first * 0.375, 1e-9));
  CHECK(worst_gap(sample_of(20'000, [&] { return ridge.draw(1, std::log(1e-12), rng); }),
                  {{1, first}, {2, first * 1.375}}) < most_errors);
  const std::array far{700.0, -700.0};
  CHECK(hs::AnyDiscreteFamily(hs::ZeroInflated(hs::Poisson{})).log_probability(0, 1, 720, {}, {&far[1], 1}) == -700);
  CHECK(near(hs::AnyDiscreteFamily(hs::Categorical{}).log_probability(4, 1, 690, {}, far), -1400, 1e-7));
}

}  // namespace further_families_test
