#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/models/families/detail/zero_mixture.hpp>
#include <hybridscan/models/families/logit.hpp>

namespace hybridscan {

/// Counts or successes with extra zeros, whose log odds are the further predictor "zero". With p their probability,
/// P(0) = p + (1 - p) f(0), and otherwise P(y) = (1 - p) f(y).
class ZeroInflated : public detail::ZeroMixture {
 public:
  /// Without extra zeros the likelihood is flat as their log odds fall, so the prior of those has light tails.
  template <class Family>
  requires(!std::same_as<Family, ZeroInflated> && DiscreteFamily<Family>) explicit ZeroInflated(Family family)
      : ZeroMixture(std::move(family), {.name = "zero", .level = -1, .level_sd = 2.5}) {
    require_kind(kind());
  }

  static void require_kind(ResponseKind kind) {
    if (kind != ResponseKind::count && kind != ResponseKind::binomial) {
      detail::refuse(
          "`zero` is for counts, and successes in several trials; for the zeros of a positive response or a "
          "proportion use `hurdle`");
    }
  }

  [[nodiscard]] ZeroInflated with_shape(double shape) const { return ZeroInflated(others.with_shape(shape)); }

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    others.log_kernels(rows.without_last(), eta, values, rows.is_along_last() ? nullptr : slopes);
    double trials = 0;
    double constant = 0;
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const auto extra = detail::LogShares::of_log_odds(rows.further.back()[i]);
      values[i] += extra.failure;
      detail::LogShares given{-detail::infinity, 0};  // Whether the row is an extra zero, given its response.
      if (rows.y[i] == 0) {
        constant = std::exchange(trials, rows.trials[i]) == rows.trials[i] ? constant : others.log_constant(0, trials);
        given = detail::LogShares::of_log_odds(extra.success - values[i] - constant);
        values[i] =
            given.success > given.failure ? extra.success - given.success : values[i] + constant - given.failure;
      }
      if (slopes != nullptr && rows.is_along_last()) {
        slopes[i] = std::exp(given.success) - std::exp(extra.success);
      } else if (slopes != nullptr && rows.y[i] == 0) {
        const double share = std::exp(given.failure);
        slopes[i] = share > 0 ? share * slopes[i] : 0;
      }
    }
  }

  [[nodiscard]] bool has_latent() const { return others.has_latent() && others.further().empty(); }

  /// It first draws which zeros are extra. Those are the successes of a logit, and the family does not see them.
  double draw_latent(ResponseRows rows, const double* eta, double* weights, double* responses, Engine& rng) const {
    const auto repeats = Eigen::ArrayXd::Map(rows.repeats, rows.size);
    Eigen::ArrayXd extra = Eigen::ArrayXd::Zero(rows.size);
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      if (rows.y[i] == 0) {
        extra[i] = Logit::draw(repeats[i], rows.further[0][i] - others.log_probability(0, rows.trials[i], eta[i]), rng);
      }
    }
    if (rows.is_along_last()) {
      return Logit::draw_latent({extra.data(), repeats.data(), rows.size}, rows.further[0], weights, responses, rng);
    }
    const Eigen::ArrayXd y = repeats * Eigen::ArrayXd::Map(rows.y, rows.size);
    const Eigen::ArrayXd trials = (repeats - extra).max(1) * Eigen::ArrayXd::Map(rows.trials, rows.size);
    others.draw_latent({y.data(), trials.data(), rows.size}, eta, weights, responses, rng);
    Eigen::ArrayXd::Map(weights, rows.size) *= (extra < repeats).cast<double>();
    return 0;
  }
};

}  // namespace hybridscan
