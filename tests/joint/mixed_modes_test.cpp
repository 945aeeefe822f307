// The default run against quadrature, where two coefficients matter only together or either can stand for the other.
#include <hybridscan/chains/sample.hpp>

#include "joint/mixed_simulator.hpp"

namespace mixed_modes_test {

namespace mixed = hs::detail::mixed;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

struct Twins {
  explicit Twins(std::uint64_t seed) {
    hs::Engine rng(seed);
    const std::uint64_t kind = seed % 4;
    const double gap = kind == 0 ? 1e-3 : 0.02;
    x = normals(60, 2, rng);
    const VectorXd difference = x.col(1);
    x.col(1) = x.col(0) + gap * difference;
    y = normals(60, 1, rng) + (kind == 3 ? VectorXd(0.9 * x.col(0)) : VectorXd((kind == 2 ? 1.3 : 0.9) * difference));
    spec = {.noise = {1, 1}, .shrinkage_shape = kind == 0 ? 0.25 : (kind == 1 ? 1e-3 : 1e-6), .standardize = false};
    if (kind % 2 == 1) {
      spec.shrinkage_rate = 0.01;
    }
  }

  /// P(|beta_1| > 0.3), with beta, lambda0 and d integrated out. The first cell holds every tau that is 0 to the data.
  [[nodiscard]] double large_share(const hs::MixedPrior& prior) const {
    constexpr double step = 0.25;
    constexpr double lowest = -20;
    const double c = prior.shrinkage_shape;
    const Eigen::Matrix2d gram = x.transpose().lazyProduct(x);
    const Eigen::Vector2d linear = x.transpose().lazyProduct(y);
    const auto cell = [&](double log_tau) {
      return log_tau == lowest ? std::exp(c * (lowest + step / 2)) / c : step * std::exp(c * log_tau);
    };
    double total = 0;
    double large = 0;
    for (double first = lowest; first < 35; first += step) {
      for (double second = lowest; second < 35; second += step) {
        const double a = gram(0, 0) + std::exp(-first);
        const double b = gram(1, 1) + std::exp(-second);
        const double determinant = a * b - gram(0, 1) * gram(0, 1);
        const Eigen::Vector2d mean = Eigen::Matrix2d{{b, -gram(0, 1)}, {-gram(0, 1), a}} * linear / determinant;
        const double rate = 1 + (y.squaredNorm() - mean.dot(linear)) / 2;
        const double taus = std::exp(first) + std::exp(second);
        const auto& [e, f] = prior.shrinkage_rate_prior;
        const double weight =
            cell(first) * cell(second) * std::pow(rate, -31) / std::sqrt(determinant * std::exp(first + second)) *
            (prior.shrinkage_rate ? std::exp(-*prior.shrinkage_rate * taus) : std::pow(f + taus, -e - 2 * c));
        const double sd = std::sqrt(rate / 30 * b / determinant);  // a t on 62 degrees of freedom, taken as normal
        total += weight;
        large += weight *
                 (std::erfc((0.3 - mean[0]) / (sd * std::numbers::sqrt2)) +
                  std::erfc((0.3 + mean[0]) / (sd * std::numbers::sqrt2))) /
                 2;
      }
    }
    return std::min(1.0, large / total);
  }

  MatrixXd x;
  VectorXd y;
  hs::MixedSpec spec;
};

/// The error is that of the 400 effective draws which a run must have to pass without a warning.
bool agrees(const hs::Draws& draws, double large_share) {
  const double found = (draws["beta[1]"].array().abs() > 0.3).cast<double>().mean();
  return 2 * std::sqrt(400.0) * std::abs(std::asin(std::sqrt(found)) - std::asin(std::sqrt(large_share))) < most_errors;
}

TEST_CASE("the default run weighs the modes of shrinkage, and a run without jumps does not", "[mixed_modes][long]") {
  int wrong_without_jumps = 0;
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    const Twins data(seed);
    const hs::MixedModel model(data.x, data.y, data.spec);
    const double large_share = data.large_share(model.prior());
    const hs::Fit fit = hs::fit(model, {.target_mcse = 0.05, .max_seconds = 60});
    CAPTURE(seed, large_share, fit.summary["beta[1]"].mean, fit.draws.length());
    CHECK(agrees(fit.draws, large_share));

    const auto layout = joint::mixed_layout(data.x, data.y, data.spec);
    layout->projection.value().jump_probability = 0;
    const joint::engine::Model plain(layout, mixed::variables_of(*layout->definition));
    const hs::Draws draws = hs::sample(
        plain.kernel({}), [&](hs::Engine& rng) { return plain.start(rng); }, {}, plain.variables());
    wrong_without_jumps += agrees(draws, large_share) ? 0 : 1;
  }
  CHECK(wrong_without_jumps >= 10);
}

TEST_CASE("where no jump serves, the fit says that it may miss modes", "[mixed_modes]") {
  const Twins data(1);
  CHECK_HAS(hs::fit(hs::MixedModel(data.x, data.y, data.spec), {}, {hs::Sampler::hs}).draws.notes().warnings.back(),
            "separate modes");
  MixedCase wide(20, 50);
  wide.spec.shrinkage_shape = 0.001;
  CHECK_HAS(wide.model().warnings().at(0), "modes");
}

}  // namespace mixed_modes_test
