// metropolis, slice and independence, against exact laws and the joint-distribution test.
#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/normal.hpp>

#include <hybridscan/core.hpp>

#include "support/statistics.hpp"

long allocations();

namespace steps_test {

using Eigen::VectorXd;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// Calls check(make), where make(arguments...) is each of the three steps in turn.
template <class Check>
void for_each_step(Check check) {
  SECTION("metropolis") {
    check([](const auto&... arguments) { return hs::metropolis(arguments...); });
  }
  SECTION("slice") {
    check([](const auto&... arguments) { return hs::slice(arguments...); });
  }
  SECTION("independence") {
    check([](const auto&... arguments) { return hs::independence(arguments...); });
  }
}

// One type for all densities of a kind, so that each step is compiled once for them.
using Scalar = std::function<double(double)>;
using Joint = std::function<double(const VectorXd&)>;

template <class Params>
struct Chain {
  Chain(hs::AnyKernel<hs::State<Params>> step, Params start, int warmup = 1000)
      : kernel(std::move(step)), state{std::move(start)} {
    advance(warmup);
    kernel.end_warmup();
  }

  const Params& advance(int iterations) {
    for (int i = 0; i < iterations; ++i) {
      kernel(state, rng);
    }
    return state.params;
  }

  hs::AnyKernel<hs::State<Params>> kernel;
  hs::State<Params> state;
  hs::Engine rng{1};
};

/// Thinned until the draws are all but independent.
VectorXd draws_of(const hs::AnyKernel<hs::State<double>>& step, double start) {
  Chain<double> chain(step, start);
  return sample_of(5000, [&] { return chain.advance(25); });
}

template <class Distribution>
std::vector<CdfPoint> points_of_law(const Distribution& law) {
  return points_of([&](double p) { return quantile(law, p); });
}

TEST_CASE("each step has the exact law on each kind of support, and would not without its Jacobian", "[steps]") {
  for_each_step([](auto make) {
    const auto gamma = points_of_law(boost::math::gamma_distribution<>(2.5));
    const auto log_gamma = [](double x) { return 1.5 * std::log(x) - x; };
    const auto gamma_gap = [&](const Scalar& log_density, hs::Support support, double origin, double sign) {
      return worst_gap(sign * (draws_of(make(log_density, support), origin + sign).array() - origin), gamma);
    };
    CHECK(gamma_gap(log_gamma, hs::positive, 0, 1) < most_errors);
    CHECK(gamma_gap([&](double x) { return log_gamma(x - 3); }, hs::interval(3, infinity), 3, 1) < most_errors);
    CHECK(gamma_gap([&](double x) { return log_gamma(3 - x); }, hs::interval(-infinity, 3), 3, -1) < most_errors);
    CHECK(gamma_gap([&](double x) { return x > 0 ? log_gamma(x) : -infinity; }, hs::real_line, 0, 1) < most_errors);
    // Dividing by dx/du gives the chain that a step without the Jacobian would make.
    CHECK(gamma_gap([&](double x) { return log_gamma(x) - std::log(x); }, hs::positive, 0, 1) > most_errors);

    const auto beta_gap = [&](double a, double b) {
      const Scalar log_density = [=](double x) { return (a - 1) * std::log(x + 1) + (b - 1) * std::log(3 - x); };
      return worst_gap((draws_of(make(log_density, hs::interval(-1, 3)), 0).array() + 1) / 4,
                       points_of_law(boost::math::beta_distribution<>(1.5, 4)));
    };
    CHECK(beta_gap(1.5, 4) < most_errors);
    CHECK(beta_gap(0.5, 3) > most_errors);
  });
}

TEST_CASE("each step finds a scale of 1e-8 or 1e8, from a thousand sds away", "[steps]") {
  for_each_step([](auto make) {
    for (const double sd : {1e-8, 1e8}) {
      const Scalar log_density = [sd](double x) { return -(x / sd) * (x / sd) / 2; };
      CHECK(worst_gap(draws_of(make(log_density), 1000 * sd) / sd, points_of_law(boost::math::normal())) < most_errors);
    }
  });
}

/// x1 ~ Gamma(6, 1), x2 ~ N(100 log x1, 10^2) and x3 ~ N(0, 0.1^2): skewed, correlated, and in unlike units.
double log_skewed(const VectorXd& x) {
  return 5 * std::log(x[0]) - x[0] - std::pow(x[1] / 10 - 10 * std::log(x[0]), 2) / 2 - 50 * x[2] * x[2];
}
const std::vector<hs::Support> skewed_supports{hs::positive, hs::real_line, hs::real_line};

TEST_CASE("each step samples a vector with a support for each entry", "[steps]") {
  for_each_step([](auto make) {
    Chain<VectorXd> chain(make(Joint(log_skewed), skewed_supports), VectorXd::Ones(3));
    Eigen::MatrixXd draws(3, 3000);
    for (auto draw : draws.colwise()) {
      draw = chain.advance(80);
    }
    const auto normal = points_of_law(boost::math::normal());
    CHECK(worst_gap(draws.row(0), points_of_law(boost::math::gamma_distribution<>(6))) < most_errors);
    CHECK(worst_gap(draws.row(1).array() / 10 - 10 * draws.row(0).array().log(), normal) < most_errors);
    CHECK(worst_gap(10 * draws.row(2), normal) < most_errors);
  });
}

hs::Draws run_skewed(const hs::AnyKernel<hs::State<VectorXd>>& step, const hs::Options& options) {
  return hs::sample(hs::named("x", step), hs::State<VectorXd>{VectorXd::Ones(3)}, options,
                    hs::track("x", [](const VectorXd& x) { return x; }));
}

TEST_CASE("warm-up learns the shape of a posterior", "[steps]") {
  // The best random walk on a normal in three dimensions has about 0.1 effective draws for each.
  const auto walk = run_skewed(hs::metropolis(Joint(log_skewed), skewed_supports), {.draws = 5000});
  CHECK(hs::ess_bulk(walk["x[2]"]) > 0.05 * 20'000);
  CHECK(std::abs(walk.record().step("x").acceptance - 0.3) < 0.1);

  const auto fitted = run_skewed(hs::independence(Joint(log_skewed), skewed_supports), {.draws = 5000});
  CHECK(hs::ess_bulk(fitted["x[2]"]) > 0.5 * 20'000);
  CHECK(fitted.record().step("x").acceptance > 0.8);
}

TEST_CASE("independence is slice sampling where no candidate suits", "[steps]") {
  const Joint log_ring = [](const VectorXd& x) { return -200 * std::pow(x.norm() - 2, 2); };
  const auto draws = run_skewed(hs::independence(log_ring), {});
  CHECK(std::isnan(draws.record().step("x").acceptance));
  const auto x = hs::summarize(draws)["x[1]"];
  CHECK(std::abs(x.mean) < most_errors * x.mcse_mean);
  CHECK(x.sd > 1);
}

TEST_CASE("after warm-up a step does not adapt", "[steps]") {
  // Tuned for an sd of 1, it needs more densities, or accepts less, for as long as the sd is then 0.01.
  for_each_step([](auto make) {
    double sd = 1;
    int calls = 0;
    Chain<double> chain(make(Scalar([&](double x) { return ++calls, -(x / sd) * (x / sd) / 2; })), 0);
    const auto calls_for_each_move = [&] {
      calls = 0;
      int moves = 0;
      for (int i = 0; i < 20'000; ++i) {
        const double before = chain.state.params;
        moves += chain.advance(1) != before ? 1 : 0;
      }
      return static_cast<double>(calls) / moves;
    };
    const double tuned = calls_for_each_move();
    sd = 0.01;
    chain.state.params = 0;
    calls_for_each_move();
    CHECK(calls_for_each_move() > 1.5 * tuned);
  });
}

TEST_CASE("a run resumes to the bit from any point of warm-up, and then allocates nothing", "[steps]") {
  for_each_step([](auto make) {
    const hs::AnyKernel<hs::State<VectorXd>> step = make(Joint(log_skewed), skewed_supports);
    Chain<VectorXd> unbroken(step, VectorXd::Ones(3), 200);
    auto kernel = step;
    hs::State<VectorXd> state{VectorXd::Ones(3)};
    hs::Engine rng(1);
    for (int i = 0; i < 300; ++i) {
      if (i == 200) {
        kernel.end_warmup();
      }
      std::string bytes;
      hs::Writer{bytes}(kernel);
      kernel = step;
      hs::Reader{bytes}(kernel);
      kernel(state, rng);
    }
    CHECK(state.params == unbroken.advance(100));

    const long before = allocations();
    unbroken.advance(2000);
    const long counted = allocations() - before;
    CHECK(counted == 0);
  });
}

/// shape ~ Gamma(4, 2), mean ~ N(0, 1), z ~ Gamma(shape, 1) and y ~ N(mean + log z, 1).
struct Params {
  double shape = 1;
  double mean = 0;
};

TEST_CASE("as blocks the steps pass the joint-distribution test, which names one without its Jacobian", "[steps]") {
  for_each_step([](auto make) {
    double y = 0;
    double mistake = 0;
    const auto log_shape = [&](const Params& p, double z) {
      return (3 - mistake) * std::log(p.shape) - 2 * p.shape + p.shape * std::log(z) - boost::math::lgamma(p.shape);
    };
    const auto log_mean = [&](const Params& p, double z) {
      return -(p.mean * p.mean + std::pow(y - p.mean - std::log(z), 2)) / 2;
    };
    auto tuned = hs::sequence(hs::named("shape", make(&Params::shape, log_shape, hs::positive)),
                              hs::named("mean", make(&Params::mean, log_mean)));
    // The tuning is for one data set, and so suits the others badly.
    hs::State state{Params{}, 2.0};
    hs::Engine engine;
    for (int i = 0; i < 300; ++i) {
      tuned(state, engine);
    }
    const auto check = [&] {
      return hs::check_sampler([&](double data) { return y = data, tuned; },
                               [](auto& rng) {
                                 return Params{hs::draw_gamma(4, 2, rng), hs::draw_normal(0, 1, rng)};
                               },
                               [](const Params& p, auto& rng) {
                                 const double z = hs::draw_gamma(p.shape, 1, rng);
                                 return std::pair(z, hs::draw_normal(p.mean + std::log(z), 1, rng));
                               },
                               {}, hs::track("shape", &Params::shape), hs::track("mean", &Params::mean));
    };
    CHECK(check().passed());
    mistake = 1;
    const auto report = check();
    REQUIRE(report.faults.size() == 1);
    CHECK(report.faults[0].part == "shape");
  });
}

TEST_CASE("independence serves a conditional that changes, with its constant, in every iteration", "[steps]") {
  // x and z are standard normal with a correlation of 0.3.
  const auto z = [](const double& x, double& out, hs::Engine& rng) {
    out = hs::draw_normal(0.3 * x, std::sqrt(0.91), rng);
  };
  const auto log_x = [](double x, double given) { return -std::pow(x - 0.3 * given, 2) / 1.82 + 100 * given; };
  const auto draws = hs::sample(hs::data_augmentation(z, hs::named("x", hs::independence(log_x))), hs::State{0.0, 0.0},
                                {.draws = 5000, .thin = 10}, hs::track("x", [](double x) { return x; }));
  CHECK(draws.record().step("x").acceptance > 0.5);
  CHECK(worst_gap(draws["x"].reshaped(), points_of_law(boost::math::normal())) < most_errors);
}

TEST_CASE("a step moves only the entry that a callable gives it", "[steps]") {
  const auto second = [](std::vector<double>& x) -> double& { return x[1]; };
  const auto log_density = [](const std::vector<double>& x) { return -x[1] * x[1]; };
  const auto after = Chain<std::vector<double>>(hs::slice(second, log_density), {5, 50, 5}).advance(1);
  CHECK(after[0] == 5);
  CHECK(std::abs(after[1]) < 5);
  CHECK(after[2] == 5);
}

TEST_CASE("a bad start, density or support is refused with the reason", "[steps]") {
  for_each_step([](auto make) {
    const Scalar log_root = [](double x) { return std::log(x) / 2 - x; };
    CHECK_REFUSED("the current value is 0, outside its support (0, inf)", draws_of(make(log_root, hs::positive), 0));
    CHECK_REFUSED("the current value is NaN", draws_of(make(log_root), std::nan("")));
    CHECK_REFUSED("the density is 0 at the current value, 0;", draws_of(make(log_root), 0));
    CHECK_REFUSED("the log density is NaN at -", draws_of(make(log_root), 1));
    CHECK_REFUSED("the log density is inf at 1;", draws_of(make(Scalar([](double) { return infinity; })), 1));

    const auto step = make(Joint(log_skewed), skewed_supports);
    CHECK_REFUSED("entry 1 of the current value is -1,", Chain<VectorXd>(step, -VectorXd::Ones(3)));
    CHECK_REFUSED("4 entries, and there are 3 supports", Chain<VectorXd>(step, VectorXd::Ones(4)));
    CHECK_HAS(error_of<std::runtime_error>([&] { run_skewed(make(Joint(log_skewed), hs::interval(2, 3)), {}); }),
              "chain 1, iteration 1 (warm-up): step 'x': ");
  });
}

TEST_CASE("a support must be an interval, and a fitted candidate has a largest size", "[steps]") {
  CHECK_REFUSED("but is (2, 2)", hs::interval(2, 2));
  CHECK_REFUSED("but is (NaN, 2)", hs::interval(std::nan(""), 2));
  CHECK_REFUSED("a finite width", hs::interval(-1e308, 1e308));
  CHECK_REFUSED("at most 40", Chain<VectorXd>(hs::independence(Joint(log_skewed)), VectorXd::Ones(41)));
}

}  // namespace steps_test
