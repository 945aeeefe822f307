#pragma once

// What the checkpoints of formats 1 and 2 share. It uses only what release 1 has.

#include <cmath>
#include <cstdint>
#include <filesystem>
#include <random>
#include <string>
#include <vector>

#include <hybridscan/hybridscan.hpp>

namespace stored_cases {

namespace hs = hybridscan;

/// Every value is a small multiple of 1/64, so every build finds the same bits. The last column has no effect.
struct SmallData {
  SmallData() {
    std::minstd_rand numbers;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the standard fixes this sequence
    const auto next = [&] { return static_cast<double>(numbers() % 129) / 64 - 1; };
    for (Eigen::Index row = 0; row < rows; ++row) {
      for (Eigen::Index column = 1; column < x.cols(); ++column) {
        x(row, column) = next();
      }
      const double noise = next();
      y[row] = 10 + 4 * x(row, 1) - 2 * x(row, 2) + static_cast<double>(row % 8) / 4 + noise;
      counts[row] = std::floor(y[row] / 2 + 2 * noise);
      categories[row] = std::floor(y[row] / 4 + noise / 2) > 2 ? 3 : (noise > 0 ? 2 : 1);
      groups.push_back(std::to_string(row % 8));
    }
  }

  static constexpr Eigen::Index rows = 40;
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(rows, 4);
  Eigen::VectorXd y{rows};
  Eigen::VectorXd counts{rows};
  Eigen::VectorXd categories{rows};
  std::vector<std::string> groups;
};

inline hs::RegressionSpec given_regression() {
  return {{.covariance = 400 * Eigen::MatrixXd::Identity(4, 4), .sigma2_shape = 2, .sigma2_scale = 1}};
}

inline hs::Options stored_options(const std::filesystem::path& file) {
  return {.chains = 2, .draws = 10, .warmup = 200, .thin = 2, .checkpoint = {.file = file}};
}

/// A kernel with a state of its own, in whole numbers.
struct Stirrer {
  void operator()(hs::State<double, std::uint64_t>& state, hs::Engine& rng) {
    state.params = static_cast<double>((total += state.latent + rng()) % 1000);
  }
  void save(hs::Writer& out) const { out(total); }
  void load(hs::Reader& in) { in(total); }

  std::uint64_t total = 0;
};

inline hs::Draws run_own_kernel(const hs::Options& options) {
  const auto latent = [](const double& /*x*/, std::uint64_t& z, hs::Engine& rng) { z += rng(); };
  const auto block = [](std::uint64_t modulus) {
    return [=](double& x, const std::uint64_t& z, hs::Engine& /*rng*/) { x += static_cast<double>(z % modulus); };
  };
  const auto scan = hs::hybrid_scan(latent, block(7), block(11));
  return hs::sample(hs::safeguarded(hs::sequence(Stirrer{}, scan), scan, 0.25), hs::State{0.0, std::uint64_t{0}},
                    options, hs::track("x", [](double x) { return x; }));
}

}  // namespace stored_cases
