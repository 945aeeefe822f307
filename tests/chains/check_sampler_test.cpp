#include <hybridscan/chains/check_sampler.hpp>
#include <hybridscan/kernels/any_kernel.hpp>
#include <hybridscan/random/detail/scale_factor.hpp>

#include "support/statistics.hpp"

namespace check_sampler_test {

// Student-t location and scale with mu ~ N(0, 1) and sigma2 ~ IG(3, 2), written with optional mistakes.
enum class Mistake {
  none,
  scale_for_rate,
  shape_off_by_half,
  move_reads_its_block,
  move_before_metropolis,
  metropolis_alone,
  ignores_data,
  gives_nan
};

struct Params {
  double mu;
  double sigma2;
};
using Array = Eigen::Array<double, 3, 1>;
constexpr double nu = 4;
constexpr double m = 3;

auto make_kernel(const Array& w, Mistake mistake) {
  const auto weights = [=](const Params& p, Array& z, auto& rng) {
    z = ((w - p.mu).square() / p.sigma2 + nu).unaryExpr([&](double twice) {
      return hs::draw_gamma((nu + 1) / 2, mistake == Mistake::scale_for_rate ? 2 / twice : twice / 2, rng);
    });
  };
  const auto location = [=](Params& p, const Array& z, auto& rng) {
    const double weight = mistake == Mistake::ignores_data ? 0 : 1 / p.sigma2;
    const double precision = 1 + weight * z.sum();
    p.mu = hs::draw_normal(weight * (z * w).sum() / precision, 1 / std::sqrt(precision), rng) +
           (mistake == Mistake::gives_nan ? std::nan("") : 0);
  };
  const auto variance = [=](Params& p, const Array& z, auto& rng) {
    const double shape = 3 + m / 2 + (mistake == Mistake::shape_off_by_half ? 0.5 : 0);
    const double scale = 2 + (z * (w - p.mu).square()).sum() / 2;
    if (mistake != Mistake::move_before_metropolis && mistake != Mistake::metropolis_alone) {
      p.sigma2 = hs::draw_inverse_gamma(shape, scale, rng);
      return;
    }
    const double candidate = p.sigma2 * std::exp(hs::draw_normal(0, 0.2, rng));
    if (std::log(hs::draw_uniform(rng)) <
        -shape * std::log(candidate / p.sigma2) - scale * (1 / candidate - 1 / p.sigma2)) {
      p.sigma2 = candidate;
    }
  };
  const auto rescale = [=](const Params& p, Array& z, auto& rng) {
    const double squares = (z * (w - p.mu).square()).sum();
    if (mistake == Mistake::move_reads_its_block) {
      z *= hs::draw_gamma(m * nu / 2, nu * z.sum() / 2, rng) / std::sqrt(p.sigma2);
    } else if (mistake != Mistake::metropolis_alone) {
      z *= hs::detail::ScaleFactor(m * (nu + 1) / 2, m / 2 + 3, squares / 4, nu * z.sum() / 2).draw(rng);
    }
  };
  return hs::hybrid_scan(weights, location, hs::with_sandwich(rescale, variance));
}

template <class Make>
hs::CheckReport check(Make make, const hs::CheckOptions& options) {
  const auto prior = [](auto& rng) { return Params{hs::draw_normal(0, 1, rng), hs::draw_inverse_gamma(3, 2, rng)}; };
  const auto simulate = [](const Params& p, auto& rng) {
    const Array z = Array::NullaryExpr([&] { return hs::draw_gamma(nu / 2, nu / 2, rng); });
    return std::pair(
        z, Array(z.unaryExpr([&](double weight) { return hs::draw_normal(p.mu, std::sqrt(p.sigma2 / weight), rng); })));
  };
  return hs::check_sampler(make, prior, simulate, options, hs::track("mu", &Params::mu),
                           hs::track("sigma2", &Params::sigma2));
}

hs::CheckReport check_with(Mistake mistake, const hs::CheckOptions& options = {}) {
  return check([=](const Array& w) { return make_kernel(w, mistake); }, options);
}

void check_blames(Mistake mistake, const std::string& part, const std::string& reason) {
  const auto report = check_with(mistake);
  INFO(report);
  REQUIRE(report.faults.size() == 1);
  CHECK(report.faults[0].part == part);
  CHECK_HAS(report.faults[0].reason, reason);
}

TEST_CASE("the checker names the part at fault", "[checker]") {
  check_blames(Mistake::scale_for_rate, "the latent sampler", "latent data");
  check_blames(Mistake::shape_off_by_half, "block 2", "sigma2");
  check_blames(Mistake::move_reads_its_block, "the move before block 2", "reads the value of its own block");
  check_blames(Mistake::move_before_metropolis, "the move before block 2", "needs an exact draw");
  check_blames(Mistake::ignores_data, "block 1", "vary together");
  check_blames(Mistake::gives_nan, "block 1", "mu is NaN");
  CHECK(check_with(Mistake::metropolis_alone).passed());
}

TEST_CASE("the checker looks inside composed kernels", "[checker]") {
  const auto report = check(
      [](const Array& w) {
        return hs::safeguarded(hs::sequence(make_kernel(w, Mistake::none), make_kernel(w, Mistake::shape_off_by_half)),
                               make_kernel(w, Mistake::none), 0.5);
      },
      {});
  REQUIRE(report.faults.size() == 1);
  CHECK(report.faults[0].part == "block 2 of kernel 2 of the fast kernel");
}

TEST_CASE("the checker finds a step by its name, in a list that depends on the data", "[checker]") {
  using Any = hs::AnyKernel<hs::State<Params, Array>>;
  const auto report = check(
      [](const Array& w) {
        std::vector<Any> steps;
        if (w[0] > 0) {
          steps.emplace_back(hs::named("sometimes", make_kernel(w, Mistake::none)));
        }
        auto wrong = make_kernel(w, Mistake::shape_off_by_half);
        steps.emplace_back(hs::systematic_scan(hs::named("weights", wrong.part<0>()), hs::named("mu", wrong.part<1>()),
                                               hs::named("sigma2", wrong.part<2>())));
        return Any(hs::sequence(steps));
      },
      {});
  REQUIRE(report.faults.size() == 1);
  CHECK(report.faults[0].part == "sigma2");
  for (const char* part : {"weights", "mu", "the move before sigma2", "block 1 of sometimes"}) {
    CHECK(std::count(report.parts_checked.begin(), report.parts_checked.end(), part) == 1);
  }
}

TEST_CASE("the checker fails a step that changes nothing, or draws from a copy of the generator", "[checker]") {
  using State = hs::State<Params, Array>;
  const auto report = check(
      [](const Array& w) {
        const auto on_copy = [kernel = make_kernel(w, Mistake::none)](State& state, hs::Engine& rng) mutable {
          hs::Engine copy = rng;
          kernel(state, copy);
        };
        return hs::sequence([](State& /*state*/, hs::Engine& rng) { rng(); }, on_copy, make_kernel(w, Mistake::none));
      },
      {.replicates = 200});
  REQUIRE(report.faults.size() == 2);
  CHECK_HAS(report.faults[0].reason, "never changes anything");
  CHECK_HAS(report.faults[1].reason, "never advances the generator");
}

struct Observed {
  Eigen::MatrixXd y;
  std::string label;
};

class Opaque {
 public:
  explicit Opaque(double y) : y_(y) {}
  [[nodiscard]] double y() const { return y_; }

 private:
  double y_;
};

TEST_CASE("the checker sees a sampler ignore data in a struct, and refuses data that it cannot see", "[checker]") {
  const auto prior = [](hs::Engine& rng) { return hs::State{hs::draw_normal(0, 1, rng)}; };
  const auto from_prior = [&](const auto& /*data*/) {
    return [&](hs::State<double>& state, hs::Engine& rng) { state = prior(rng); };
  };
  const auto in_struct = [](const hs::State<double>& state, hs::Engine& rng) {
    return Observed{Eigen::MatrixXd::Constant(2, 2, hs::draw_normal(state.params, 1, rng)), ""};
  };
  const auto opaque = [&](const hs::State<double>& state, hs::Engine& rng) {
    return Opaque(in_struct(state, rng).y(0, 0));
  };
  const auto mu = hs::track("mu", [](double value) { return value; });
  const hs::CheckOptions options{.replicates = 2000};
  CHECK_HAS(hs::check_sampler(from_prior, prior, in_struct, options, mu).faults.at(0).reason, "data's member 1");
  CHECK_REFUSED("cannot see into these data", hs::check_sampler(from_prior, prior, opaque, options, mu));
  const auto log_joint = [](double value, hs::NoLatent /*none*/, const Opaque& data) {
    return -value * value - std::pow(data.y() - value, 2);
  };
  CHECK_HAS(hs::check_sampler(from_prior, prior, opaque, log_joint, options).faults.at(0).reason, "log joint density");
}

TEST_CASE("the checker passes a correct sampler at the stated rate", "[checker][long]") {
  constexpr double rate = 0.05;
  constexpr std::uint64_t seeds = 200;
  int alarms = 0;
  for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
    alarms += check_with(Mistake::none, {.replicates = 2000, .false_alarm_rate = rate, .seed = seed}).passed() ? 0 : 1;
  }
  CAPTURE(alarms);
  CHECK(alarms <= seeds * rate + 3 * std::sqrt(seeds * rate * (1 - rate)));
}

}  // namespace check_sampler_test
