#include <sstream>
#include <vector>

#include "conditionals/regression.hpp"

namespace couple_test {

namespace dist = hs::dist;
using Eigen::ArrayXd;
using Eigen::VectorXd;
using Point = hs::State<double>;

/// The follower's draws, and how many equal the leader's, where a chain at x draws from law_at(x). The leader is at 1,
/// and the follower at 2.
template <class LawAt>
std::pair<VectorXd, double> coupled_draws(LawAt law_at, bool is_maximal) {
  auto step = hs::conditional(law_at);
  hs::detail::KernelParts<Point> parts;
  step.split("", parts);
  hs::Engine rng(1);
  VectorXd followed(10'000);
  double equal = 0;
  for (double& value : followed) {
    Point x{1};
    Point y{2};
    const auto leader = parts[0].law(x);
    leader->lead(x, is_maximal, rng);
    parts[0].law(y)->follow(*leader, y, is_maximal, rng);
    value = y.params;
    equal += x.params == y.params ? 1e-4 : 0;
  }
  return {followed, equal};
}

TEST_CASE("the follower has its own distribution, for each family and coupling", "[conditionals]") {
  const bool is_maximal = GENERATE(true, false);
  const auto check = [&](auto law_at) {
    hs::Engine rng(2);
    VectorXd own = sample_of(100'000, [&] { return law_at(2.0).draw(rng); });
    std::sort(own.begin(), own.end());
    std::vector<CdfPoint> points;
    for (const double at : {own[10'000], own[50'000], own[90'000]}) {
      points.push_back({at, static_cast<double>((own.array() <= at).count()) / 1e5});
    }
    const auto [followed, equal] = coupled_draws(law_at, is_maximal);
    CHECK(worst_gap(followed, points) < most_errors);
    return equal;
  };
  const double equal = check([](double x) { return dist::Gamma(2.5, x); });
  // The two densities cross at 2.5 log 2.
  const double overlap = boost::math::gamma_p(2.5, 2.5 * std::log(2)) + boost::math::gamma_q(2.5, 5 * std::log(2));
  CHECK(std::abs(equal - (is_maximal ? overlap : 0)) < most_errors * 0.005);
  check([](double x) { return dist::Normal(x, x); });
  check([](double x) { return dist::Uniform(0, x); });
  check([](double x) { return dist::InverseGamma(x, 1); });
  check([](double x) { return dist::Beta(x, 3); });
  check([](double x) { return dist::TruncatedNormal(-x, 1, 0, 5); });
  check([](double x) { return dist::Gig(0.3, 2, x); });
  check([](double x) { return dist::PolyaGamma(1, 2 * x); });
  check([](double x) { return dist::Poisson(x); });
  check([](double x) { return dist::Bernoulli(x / 3); });
  check([](double x) { return dist::Categorical(VectorXd{{0, x, 1}}); });
}

/// A t location with the prior N(0, 100), for given rows.
auto location_scan(const ArrayXd& w, double nu) {
  const auto weights = hs::latent_conditional(
      [=](double mu) { return dist::independent<dist::Gamma>((nu + 1) / 2, ((w - mu).square() + nu) / 2); });
  return hs::hybrid_scan(weights, hs::conditional([=](double /*mu*/, const ArrayXd& z) {
                           return dist::Normal((z * w).sum() / (0.01 + z.sum()), 1 / std::sqrt(0.01 + z.sum()));
                         }));
}

using Location = hs::State<double, ArrayXd>;
using LocationPair = hs::detail::CoupledPair<decltype(location_scan({}, 1)), Location>;

TEST_CASE("the follower alone keeps the joint distribution, wherever the leader is", "[conditionals]") {
  const double distance = GENERATE(0.5, 100.0);
  const auto follower = [&](const ArrayXd& w) {
    return [=](Location& state, hs::Engine& rng) {
      LocationPair pair(location_scan(w, 4), {w.mean() + distance, ArrayXd::Ones(3)}, state, hs::Engine(rng()));
      pair.lag_by(0);
      for (int i = 0; i < 3; ++i) {
        pair.step();
      }
      state = pair.second;
    };
  };
  const auto simulate = [](double mu, hs::Engine& rng) {
    const ArrayXd z = dist::independent<dist::Gamma>(2, ArrayXd::Constant(3, 2)).draw(rng);
    return std::pair(z, ArrayXd(dist::independent<dist::Normal>(mu, z.rsqrt()).draw(rng)));
  };
  const auto report = hs::check_sampler(
      follower, [](hs::Engine& rng) { return hs::draw_normal(0, 10, rng); }, simulate, {.replicates = 3000},
      hs::track("error", [](const Location& state, const ArrayXd& w) { return state.params - w.mean(); }));
  INFO(report);
  CHECK(report.passed());
}

TEST_CASE("equal states stay equal, unless a step hides a cache", "[conditionals]") {
  LocationPair pair(location_scan(ArrayXd{{0, 1, 5}}, 4), {-9, {}}, {9, {}}, hs::Engine(1));
  pair.lag_by(1);
  REQUIRE(pair.meeting_time(1000));
  for (int i = 0; i < 1000; ++i) {
    pair.step();
    REQUIRE((pair.first.params == pair.second.params && (pair.first.latent == pair.second.latent).all()));
  }
  const auto hiding = hs::conditional([calls = 0](double /*x*/) mutable { return dist::Normal(++calls % 2, 1); });
  CHECK_HAS(error_of<std::runtime_error>([&] { hs::couple(hiding, Point{0}); }), "parted again");
}

TEST_CASE("on an autoregression the estimate is not below the exact distance", "[conditionals]") {
  constexpr double rho = 0.8;
  constexpr double pairs = 4000;
  const auto step = hs::conditional([](double x) { return dist::Normal(rho * x, std::sqrt(1 - rho * rho)); });
  const hs::Meetings meetings = hs::couple(step, Point{10}, {.pairs = static_cast<std::int64_t>(pairs)});
  REQUIRE(meetings.all_met());
  for (const int t : {5, 10, 15, 20, 30}) {
    const dist::Normal law(10 * std::pow(rho, t), std::sqrt(1 - std::pow(rho, 2 * t)));
    double exact = 0;
    for (const double x : VectorXd::LinSpaced(4001, -20, 20)) {
      exact += 0.005 * std::abs(std::exp(law.log_density(x)) - std::exp(dist::Normal(0, 1).log_density(x)));
    }
    CAPTURE(t, exact);
    CHECK(meetings.distance_after(t) > exact - most_errors * std::sqrt(exact / pairs));
  }
  CHECK(meetings.iterations_for(0.01) < 60);
}

TEST_CASE("two clusters give no evidence from dispersed starts", "[conditionals]") {
  const auto scan = location_scan(ArrayXd{{-10, 10}}.replicate(10, 1), 1);
  const auto start = [](double centre) {
    return [=](hs::Engine& rng) { return Location{hs::draw_normal(centre, centre == 0 ? 10 : 0.1, rng), {}}; };
  };
  const hs::CoupleOptions options{.pairs = 50, .most_iterations = 100};
  CHECK(hs::couple(scan, start(10), options).all_met());
  const hs::Meetings meetings = hs::couple(scan, start(0), options);
  std::ostringstream out;
  out << meetings;
  CHECK_HAS(out.str(), "no evidence");
  CHECK(std::isinf(meetings.distance_after(1000)));
  CHECK_HAS(error_of<std::runtime_error>([&] { static_cast<void>(meetings.iterations_for(0.01)); }), "no evidence");
}

}  // namespace couple_test
