#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/simd/dispatch.hpp>
#include <hybridscan/random/variates.hpp>

#include "support/catch.hpp"

/// Statistical checks allow this many standard errors: about one false alarm in two million.
inline constexpr double most_errors = 5;

/// P(X <= at) = probability.
struct CdfPoint {
  double at;
  double probability;
};

inline const std::vector<double>& probe_levels() {
  static const std::vector<double> levels{1e-4, 1e-3, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999, 0.9999};
  return levels;
}

template <class Quantile>
std::vector<CdfPoint> points_of(const Quantile& quantile) {
  std::vector<CdfPoint> points;
  for (const double level : probe_levels()) {
    points.push_back({quantile(level), level});
  }
  return points;
}

/// A sample of `size` values of draw().
template <class Draw>
Eigen::VectorXd sample_of(Eigen::Index size, Draw draw) {
  Eigen::VectorXd sample(size);
  std::generate(sample.begin(), sample.end(), [&] { return static_cast<double>(draw()); });
  return sample;
}

/// The largest gap between a sample's distribution function and the true one, in binomial standard errors.
inline double worst_gap(const Eigen::VectorXd& sample, const std::vector<CdfPoint>& points) {
  const auto n = static_cast<double>(sample.size());
  double worst = sample.allFinite() ? 0 : hs::detail::infinity;
  for (const auto& [at, probability] : points) {
    const auto count = static_cast<double>((sample.array() <= at).count());
    // The arcsine scale keeps the normal approximation good for the small counts in the tails.
    worst = std::max(worst,
                     2 * std::sqrt(n) * std::abs(std::asin(std::sqrt(count / n)) - std::asin(std::sqrt(probability))));
  }
  return worst;
}

/// The distribution function of a unimodal density on [low, high], by the midpoint rule where it is not negligible.
template <class LogDensity>
std::vector<CdfPoint> integrate(LogDensity log_density, double mode, double low, double high) {
  constexpr std::size_t cells = 400'000;
  const double top = log_density(mode);
  for (double* end : {&low, &high}) {
    for (double inner = mode, step = 0; step < 200 && !(log_density(*end) > top - 40); ++step) {
      const double middle = (inner + *end) / 2;
      (log_density(middle) > top - 41 ? inner : *end) = middle;
    }
  }
  const double width = (high - low) / cells;
  std::vector<double> mass(cells + 1);
  for (std::size_t i = 0; i < cells; ++i) {
    mass[i + 1] = mass[i] + std::exp(log_density(low + (static_cast<double>(i) + 0.5) * width) - top);
  }
  std::vector<CdfPoint> points;
  for (const double level : probe_levels()) {
    const auto edge = std::ranges::lower_bound(mass, level * mass.back());
    points.push_back({low + static_cast<double>(edge - mass.begin()) * width, *edge / mass.back()});
  }
  return points;
}

/// Runs `check` on every instruction set that this CPU has.
template <class Check>
void on_every_path(Check check) {
  namespace simd = hs::detail::simd;
  const simd::Path usual = simd::active_path();
  for (const auto path : {simd::Path::portable, simd::Path::avx2, simd::Path::avx512}) {
    if (path <= simd::widest_supported_path()) {
      INFO("path " << simd::name_of(path));
      simd::active_path() = path;
      check();
    }
  }
  simd::active_path() = usual;
}

inline Eigen::MatrixXd normals(Eigen::Index rows, Eigen::Index columns, hs::Engine& rng) {
  return Eigen::MatrixXd::NullaryExpr(rows, columns, [&] { return hs::draw_normal(0, 1, rng); });
}

/// The largest error, in standard errors, in the mean and covariance of columns that should be standard normal.
inline double worst_moment_error(const Eigen::MatrixXd& columns) {
  const auto n = static_cast<double>(columns.cols());
  Eigen::MatrixXd errors =
      columns * columns.transpose() / n - Eigen::MatrixXd::Identity(columns.rows(), columns.rows());
  errors.diagonal() /= std::sqrt(2.0);
  return std::sqrt(n) * std::max(errors.cwiseAbs().maxCoeff(), columns.rowwise().mean().cwiseAbs().maxCoeff());
}
