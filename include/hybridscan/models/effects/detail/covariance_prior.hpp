#pragma once

#include <cmath>
#include <optional>
#include <stdexcept>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/linalg/wishart.hpp>

namespace hybridscan::detail {

/// Sets `precision` to the inverse of a term's covariance.
inline void invert_covariance(const Eigen::MatrixXd& covariance, Eigen::MatrixXd& precision) {
  if (covariance.size() == 1) {
    precision = covariance.cwiseInverse();
    return;
  }
  const Eigen::LLT<Eigen::MatrixXd> cholesky(covariance);
  if (!is_positive_definite(cholesky)) {
    throw std::runtime_error("a random term's covariance is singular in double precision; centre its slopes' columns");
  }
  precision.setIdentity(covariance.rows(), covariance.cols());
  for (auto column : precision.colwise()) {
    cholesky.solveInPlace(column);
  }
}

/// The prior of a term's d by d covariance: Sigma ~ IW(freedom, diag(psi)).
///
/// Huang and Wand's (2013) prior has freedom d + 1 and psi_k = 4 g_k, with g_k ~ Gamma(1/2, 1 / A_k^2), which makes
/// each sd half-t on 2 degrees of freedom. Nothing else reads g, so it is drawn where it is needed and otherwise
/// integrated out. A Gamma(a, b) prior on a single precision has freedom 2 a and psi = 2 b.
struct CovariancePrior {
  struct Gamma {
    double shape = 1;
    double rate = 1;
  };

  /// A, for each effect. Under a gamma prior it only says where chains start.
  Eigen::VectorXd scales;
  std::optional<Gamma> gamma{};

  [[nodiscard]] double freedom() const { return gamma ? 2 * gamma->shape : static_cast<double>(scales.size() + 1); }

  /// Each sd has moments below this order.
  [[nodiscard]] double tail_index() const { return gamma ? 2 * gamma->shape : 2; }

  /// The density is |Sigma|^(-(freedom + d + 1) / 2) times a factor for each diagonal entry of the precision. This is
  /// the logarithm of factor k.
  [[nodiscard]] double log_factor(Index k, double precision) const {
    return gamma ? -gamma->rate * precision : -shape_of_g() * std::log(rate_of_g(k, precision));
  }

  [[nodiscard]] double log_factors(const Eigen::MatrixXd& precision) const {
    double total = 0;
    for (Index k = 0; k < precision.rows(); ++k) {
      total += log_factor(k, precision(k, k));
    }
    return total;
  }

  /// The log density of log f, where f multiplies sd k and `precision` is entry (k, k) of the precision at f = 1.
  [[nodiscard]] double log_density_of_rescaling(Index k, double precision, double log_f) const {
    return log_factor(k, precision * std::exp(-2 * log_f)) - freedom() * log_f;
  }

  /// Draws g given Sigma, and then Sigma ~ IW(freedom + levels, diag(psi) + U U'), where U has a column of effects for
  /// each level.
  void draw(const MatrixView& effects, Eigen::MatrixXd& covariance, Engine& rng) const {
    const double degrees = freedom() + static_cast<double>(effects.cols());
    if (covariance.size() == 1) {
      const double psi = draw_psi(0, 1 / covariance(0, 0), rng);
      covariance(0, 0) = draw_inverse_gamma(degrees / 2, (psi + effects.row(0).squaredNorm()) / 2, rng);
      return;
    }
    Eigen::MatrixXd precision;
    invert_covariance(covariance, precision);
    Eigen::MatrixXd scale = effects.lazyProduct(effects.transpose());
    for (Index k = 0; k < scale.rows(); ++k) {
      scale(k, k) += draw_psi(k, precision(k, k), rng);
    }
    covariance = draw_inverse_wishart(degrees, scale, rng);
  }

 private:
  /// Given Sigma, g_k is gamma with this shape and rate.
  [[nodiscard]] double shape_of_g() const { return (freedom() + 1) / 2; }
  [[nodiscard]] double rate_of_g(Index k, double precision) const {
    return 2 * precision + 1 / (scales[k] * scales[k]);
  }

  double draw_psi(Index k, double precision, Engine& rng) const {
    return gamma ? 2 * gamma->rate : 4 * draw_gamma(shape_of_g(), rate_of_g(k, precision), rng);
  }
};

}  // namespace hybridscan::detail
