#pragma once

// Huang and Wand's (2013) prior with 2 degrees of freedom: Sigma is IW(d + 1, 4 diag(g)), with g_k ~ Gamma(1/2, 1 /
// A_k^2). Nothing else reads g, so it is drawn where it is needed, and integrated out of the moves.

#include <cmath>
#include <stdexcept>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/solves.hpp>
#include <hybridscan/linalg/wishart.hpp>
#include <hybridscan/random/slice.hpp>

namespace hybridscan::detail {

/// How a log-likelihood changes when a multiple of some fit is added to the linear predictor.
struct Parabola {
  double curvature = 0;
  double slope = 0;

  [[nodiscard]] double at(double multiple) const { return multiple * (slope - curvature * multiple / 2); }
};

struct CovariancePrior {
  /// A, for each effect.
  Eigen::VectorXd scales;

  static void invert(const Eigen::MatrixXd& covariance, Eigen::MatrixXd& out) {
    if (covariance.size() == 1) {
      out.resize(1, 1);
      out(0, 0) = 1 / covariance(0, 0);
      return;
    }
    const auto root = whiten(covariance, identity_times(1, covariance.rows()));
    if (!root) {
      throw std::runtime_error(
          "a random term's covariance is singular in double precision; centre its slopes' columns");
    }
    set_column_products(*root, out);
  }

  /// Sigma given `count` vectors of effects whose outer products sum to `scatter`, and the inverse of the last Sigma.
  [[nodiscard]] Eigen::MatrixXd draw(const Eigen::MatrixXd& precision, Eigen::MatrixXd scatter, double count,
                                     Engine& rng) const {
    for (Eigen::Index k = 0; k < scales.size(); ++k) {
      scatter(k, k) += 4 * draw_gamma(power(), rate(k, precision(k, k)), rng);
    }
    return draw_inverse_wishart(static_cast<double>(scales.size()) + 1 + count, scatter, rng);
  }

  /// What is left of the log density with g integrated out, besides a power of Sigma's determinant.
  [[nodiscard]] double log_tail(const Eigen::MatrixXd& precision) const {
    double total = 0;
    for (Eigen::Index k = 0; k < scales.size(); ++k) {
      total -= power() * std::log(rate(k, precision(k, k)));
    }
    return total;
  }

  /// The factor for effect k of every level and for its sd together, given the likelihood along that effect's fit.
  template <class Line>
  [[nodiscard]] double draw_stretch(const Eigen::MatrixXd& precision, Eigen::Index k, const Line& fit,
                                    Engine& rng) const {
    const auto log_density = [&](double log_factor) {
      const double factor = std::exp(log_factor);
      return fit.at(factor - 1) + log_factor -
             power() * std::log(2 * precision(k, k) + std::pow(factor / scales[k], 2));
    };
    return std::exp(slice_step(log_density, 0.0, 1.0, rng));
  }

  /// The multiple of effect l that is added to effect k in every level, with Sigma following; 0 if it is rejected.
  [[nodiscard]] double draw_shear(const Eigen::MatrixXd& precision, Eigen::Index k, Eigen::Index l, const Parabola& fit,
                                  Engine& rng) const {
    if (!(fit.curvature > 0)) {
      return 0;
    }
    const double multiple = fit.slope / fit.curvature + standard_normal(rng) / std::sqrt(fit.curvature);
    const double after = precision(l, l) + multiple * (multiple * precision(k, k) - 2 * precision(k, l));
    return power() * std::log(rate(l, after) / rate(l, precision(l, l))) < standard_exponential(rng) ? multiple : 0;
  }

 private:
  /// g_k given Sigma is Gamma(power, rate).
  [[nodiscard]] double power() const { return 1 + static_cast<double>(scales.size()) / 2; }
  [[nodiscard]] double rate(Eigen::Index k, double precision) const {
    return 2 * precision + 1 / (scales[k] * scales[k]);
  }
};

}  // namespace hybridscan::detail
