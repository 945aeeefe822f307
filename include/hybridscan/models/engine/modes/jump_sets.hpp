#pragma once

// Coefficients that matter only together give the posterior a mode where they are all near 0, and one where none is.
// Updates of one at a time cannot cross. With a small c, neither can a single coefficient leave 0 or return to it.
// This finds such sets in a fit that shrinks nothing.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/models/gaussian/integrated_fit.hpp>

namespace hybridscan::detail::engine {

/// Generalised least squares: what the shrunk coefficients would be under a flat prior, for the columns as scaled.
struct FlatPriorFit {
  /// `scales` are the prior sds in units of the noise's, and very large for the shrunk coefficients. Empty if the rows
  /// are too few, or the columns too many.
  static std::optional<FlatPriorFit> of(const projected::ProjectedRegression& data, const Eigen::VectorXd& scales,
                                        double least_sigma2) {
    constexpr Index most_columns = 500;
    const Index p = data.design.shrunk;
    const auto freedom = static_cast<double>(data.design.rows - data.design.unshrunk() - p);
    Engine unused;
    projected::IntegratedFit fit(data);
    if (p == 0 || p > most_columns || freedom < 2 || data.theta_draw == ThetaDraw::wide || !fit.fit(scales, unused)) {
      return std::nullopt;
    }
    const double sigma2 = std::max(fit.squares() / freedom, least_sigma2);
    const Eigen::MatrixXd standardized = fit.draw().shrunk_covariance(data.design);
    const Eigen::MatrixXd covariance =
        sigma2 * scales.head(p).asDiagonal() * standardized * scales.head(p).asDiagonal();
    const auto is_determined = standardized.diagonal().array() < 1e-3;  // the prior's variance is 1
    return FlatPriorFit{fit.theta().head(p), covariance,
                        is_determined.select(covariance.diagonal().cwiseSqrt(), infinity), sigma2};
  }

  [[nodiscard]] bool is_clear(Index j) const { return std::abs(beta[j]) > 2 * errors[j]; }

  /// Coefficient j, and those whose estimates go with it.
  [[nodiscard]] std::vector<Index> companions_of(Index j) const {
    std::vector<Index> set;
    for (Index k = 0; k < beta.size(); ++k) {
      const double correlation = covariance(j, k) / std::sqrt(covariance(j, j) * covariance(k, k));
      if (k == j || std::abs(correlation) > (is_clear(j) && is_clear(k) ? 0.3 : 0.7)) {
        set.push_back(k);
      }
    }
    return set;
  }

  /// Whether the fits of these columns mostly cancel.
  [[nodiscard]] bool cancel(const std::vector<Index>& set, const MatrixView& gram) const {
    const Eigen::VectorXd own = beta(set);
    const Eigen::MatrixXd products = own.asDiagonal() * Eigen::MatrixXd(gram(set, set)) * own.asDiagonal();
    return products.trace() > 10 * products.sum();
  }

  Eigen::VectorXd beta;
  Eigen::MatrixXd covariance;
  /// Infinite for a coefficient that the data do not determine.
  Eigen::VectorXd errors;
  double sigma2 = 1;
};

/// The shrunk coefficients that a jump moves together.
struct JumpSets {
  /// With `takes_all`, each coefficient has a set even if nothing cancels.
  static JumpSets of(const FlatPriorFit& fit, const MatrixView& gram, bool takes_all) {
    JumpSets found;
    const Eigen::ArrayXd errors = fit.errors.array().isFinite().select(fit.errors, 0);
    found.sizes = (fit.beta.array().square() + errors.square()) / fit.sigma2;
    for (Index j = 0; j < fit.beta.size(); ++j) {
      const std::vector<Index> set = fit.companions_of(j);
      const bool cancels = fit.is_clear(j) && fit.cancel(set, gram);
      if ((cancels || takes_all) && std::count(found.sets.begin(), found.sets.end(), set) == 0) {
        found.sets.push_back(set);
      }
      if (cancels) {
        found.cancelling.push_back(j);
      } else if (set.size() == 1 || fit.is_clear(j)) {
        found.plain_size += found.sizes[j];
      }
    }
    return found;
  }

  std::vector<std::vector<Index>> sets;
  /// For each shrunk coefficient, its mean square over sigma^2 in that fit.
  Eigen::VectorXd sizes;
  /// Those whose fits mostly cancel, and the sum of the others' sizes.
  std::vector<Index> cancelling;
  double plain_size = 0;
};

}  // namespace hybridscan::detail::engine
