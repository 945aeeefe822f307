#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/linalg/wishart.hpp>
#include <hybridscan/models/detail/stated_law.hpp>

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
///
/// With an `origin` it is a mixture of two such priors: one for the effects as they are, and one for the same
/// effects with their intercepts moved to that origin. Each has the product of its A as its weight, so that both have
/// one density where the sds are small. With equal weights, a far column's part at the origin would be a spike that
/// holds the slopes together.
///
/// A `stated` prior has independent sds s, and correlations R with the density |R|^(eta - 1) (Lewandowski, Kurowicka
/// and Joe, 2009). The map from (log s, R) to Sigma has the Jacobian 2^d prod s^(d + 1).
struct CovariancePrior {
  struct Gamma {
    double shape = 1;
    double rate = 1;
  };

  /// It lies at minus the centres. `scales` is A for the effects there.
  struct Origin {
    Index intercept = 0;
    Eigen::VectorXd centres;
    Eigen::VectorXd scales;
  };

  struct Stated {
    std::vector<StatedLaw> sds;
    double eta = 1;
  };

  /// A, for each effect. Under a gamma or a stated prior it only says where chains start.
  Eigen::VectorXd scales;
  std::optional<Gamma> gamma{};
  std::optional<Origin> origin{};
  std::optional<Stated> stated{};

  [[nodiscard]] double freedom() const { return gamma ? 2 * gamma->shape : static_cast<double>(scales.size() + 1); }

  /// The density is |Sigma|^(-(freedom + d + 1) / 2) times a function of the precision. This is its logarithm.
  [[nodiscard]] double log_factor(const MatrixView& precision) const {
    if (gamma) {
      return -gamma->rate * precision(0, 0);
    }
    if (stated) {
      return log_factor_of_stated(*stated, precision);
    }
    const double here = log_factor_of(false, precision);
    const double there = origin ? log_factor_of(true, precision) : -infinity;
    return origin ? std::max(here, there) + std::log1p(std::exp(-std::abs(here - there))) : here;
  }

  /// The log density of log f, where f has multiplied one of the sds and given this precision.
  [[nodiscard]] double log_density_of_rescaling(const MatrixView& precision, double log_f) const {
    return log_factor(precision) - freedom() * log_f;
  }

  /// Draws the mixture's part and g given Sigma. Then Sigma ~ IW(freedom + levels, Psi + U U'), where U has a column of
  /// effects for each level, and Psi is diag(psi) in that part's coordinates. A stated prior has no such draw.
  void draw(const MatrixView& effects, Eigen::MatrixXd& covariance, Engine& rng) const {
    const double degrees = freedom() + static_cast<double>(effects.cols());
    if (covariance.size() == 1) {
      const double psi = gamma ? 2 * gamma->rate : draw_psi(rate_of_g(1 / covariance(0, 0), scales[0]), rng);
      covariance(0, 0) = draw_inverse_gamma(degrees / 2, (psi + effects.row(0).squaredNorm()) / 2, rng);
      return;
    }
    Eigen::MatrixXd precision;
    invert_covariance(covariance, precision);
    const bool at_origin =
        origin && -standard_exponential(rng) < log_factor_of(true, precision) - log_factor(precision);
    Eigen::MatrixXd scale = effects.lazyProduct(effects.transpose());
    for (Index k = 0; k < scale.rows(); ++k) {
      const double psi = draw_psi(rate_of_g(at_origin, k, precision), rng);
      scale(k, k) += psi;
      if (at_origin) {
        const Index first = origin->intercept;
        const double centre = origin->centres[k];
        scale(first, k) += psi * centre;
        scale(k, first) += psi * centre;
        scale(first, first) += psi * centre * centre;
      }
    }
    covariance = draw_inverse_wishart(degrees, scale, rng);
  }

 private:
  static double log_factor_of_stated(const Stated& prior, const MatrixView& precision) {
    const Index d = precision.rows();
    if (d == 1) {
      const double log_sd = -std::log(precision(0, 0)) / 2;
      return prior.sds[0].log_density_of_log(log_sd) + 2 * log_sd;
    }
    const Eigen::LLT<Eigen::MatrixXd> cholesky(precision);
    if (!is_positive_definite(cholesky)) {
      return -infinity;
    }
    const Eigen::VectorXd log_sds = cholesky.solve(Eigen::MatrixXd::Identity(d, d)).diagonal().array().log() / 2;
    const double log_determinant = -2 * cholesky.matrixLLT().diagonal().array().log().sum();
    double total = (prior.eta - 1) * (log_determinant - 2 * log_sds.sum()) +
                   static_cast<double>(d + 1) * (log_determinant - log_sds.sum());
    for (Index k = 0; k < d; ++k) {
      total += prior.sds[static_cast<std::size_t>(k)].log_density_of_log(log_sds[k]);
    }
    return total;
  }

  /// Given Sigma, g_k is gamma with this shape and rate.
  [[nodiscard]] double shape_of_g() const { return (freedom() + 1) / 2; }
  static double rate_of_g(double precision, double scale) { return 2 * precision + 1 / (scale * scale); }

  [[nodiscard]] double rate_of_g(bool at_origin, Index k, const MatrixView& precision) const {
    if (!origin || !at_origin) {
      return rate_of_g(precision(k, k), scales[k]);
    }
    const Index first = origin->intercept;
    const double centre = origin->centres[k];
    return rate_of_g(precision(k, k) + centre * (2 * precision(first, k) + centre * precision(first, first)),
                     origin->scales[k]);
  }

  /// Of one part of the mixture, with its g integrated out. Its weight cancels its constant.
  [[nodiscard]] double log_factor_of(bool at_origin, const MatrixView& precision) const {
    double total = 0;
    for (Index k = 0; k < precision.rows(); ++k) {
      total -= shape_of_g() * std::log(rate_of_g(at_origin, k, precision));
    }
    return total;
  }

  double draw_psi(double rate, Engine& rng) const { return 4 * draw_gamma(shape_of_g(), rate, rng); }
};

}  // namespace hybridscan::detail
