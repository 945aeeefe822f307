// Independence Metropolis beside a sweep, on posteriors whose distribution is known.
#include <boost/math/distributions/gamma.hpp>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/models/engine/marginals/collapsed.hpp>

#include "support/statistics.hpp"

namespace collapsed_test {

namespace independence = hs::detail::independence;
using Eigen::Index;
using Eigen::VectorXd;
using Point = hs::State<VectorXd, int>;

/// x_k - x_(k-1) is the logarithm of a gamma variate: skewed and correlated.
struct LogGammas {
  static constexpr bool in_batches = true;
  static constexpr double sweep_share = 0.1;
  Index size;
  double shape;

  static bool is_cheap() { return true; }
  static void read(const Point& state, VectorXd& point) { point = state.params; }
  static void mark(const Point& state, VectorXd& values) { values = state.params; }
  static void show(const VectorXd& point, bool /*moved*/, Point& state, hs::Engine& /*rng*/) { state.params = point; }

  void operator()(const hs::detail::MatrixView& points, hs::detail::VectorRef out) const {
    Eigen::MatrixXd gaps = points;
    gaps.bottomRows(size - 1) -= points.topRows(size - 1);
    out = (shape * gaps.array() - gaps.array().exp()).colwise().sum();
  }
};

struct ExactSweep {
  double shape;

  void operator()(Point& state, hs::Engine& rng) const {
    double total = 0;
    std::ranges::generate(state.params, [&] { return total += hs::draw_log_gamma(shape, 1, rng); });
  }
};

struct Run {
  Run(Index size, double shape, int warmup, double mistake = 0)
      : kernel(LogGammas{size, shape + mistake}, ExactSweep{shape}), state{VectorXd::Zero(size), 0} {
    for (int i = 0; i < warmup; ++i) {
      kernel(state, rng);
    }
    kernel.end_warmup();
  }

  /// Thinned until the draws are all but independent.
  VectorXd first_gammas(Index count, int thin = 12) {
    return sample_of(count, [&] {
      for (int i = 0; i < thin; ++i) {
        kernel(state, rng);
      }
      return std::exp(state.params[0]);
    });
  }

  independence::Collapsed<LogGammas, ExactSweep> kernel;
  Point state;
  hs::Engine rng{1};
};

TEST_CASE("a fitted candidate keeps a skewed posterior out to its tails, and a wrong density shows", "[steps][long]") {
  const auto points = points_of([](double p) { return quantile(boost::math::gamma_distribution<>(4), p); });
  on_every_path([&] {
    Run run(4, 4, 500);
    CHECK(run.kernel.trial().tries() == 1);
    CHECK(worst_gap(run.first_gammas(30'000), points) < most_errors);
  });
  CHECK(worst_gap(Run(4, 4, 500, 0.15).first_gammas(30'000), points) > most_errors);
}

TEST_CASE("warm-up leaves the sweep alone where no candidate suits, or there was no time to find out", "[steps]") {
  CHECK(Run(25, 0.5, 500).kernel.trial().tries() == 0);
  CHECK(Run(4, 4, 80).kernel.trial().tries() == 0);
  CHECK(Run(25, 1000, 500).kernel.trial().tries() > 0);
}

TEST_CASE("candidates that wait in the queue are part of a checkpoint", "[steps]") {
  Run first(3, 4, 300);
  first.first_gammas(5, 1);
  std::string bytes;
  hs::Writer out(bytes);
  out(first.kernel, first.state.params, first.rng);
  Run second(3, 4, 0);
  hs::Reader in(bytes);
  in(second.kernel, second.state.params, second.rng);
  CHECK(first.first_gammas(100, 1) == second.first_gammas(100, 1));
}

}  // namespace collapsed_test
