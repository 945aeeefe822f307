#pragma once

#include <memory>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/models/definition/observations.hpp>
#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/posterior/linear_predictors.hpp>
#include <hybridscan/models/posterior/rows.hpp>
#include <hybridscan/models/predictions.hpp>
#include <hybridscan/models/predictive_check.hpp>

namespace hybridscan::detail {

class ResponseDraws;

/// What follows from any bundled model's draws. The public posterior classes only turn their arguments into Rows.
/// The draws must outlive it.
class Posterior {
 public:
  HYBRIDSCAN_COMPILED_ONCE Posterior(const Draws& draws, const AnyFamily& family, double skew);
  HYBRIDSCAN_COMPILED_ONCE Posterior(const Draws& draws, const AnyDiscreteFamily& family, Index further = 0);

  [[nodiscard]] const Draws& draws() const { return *draws_; }

  [[nodiscard]] HYBRIDSCAN_COMPILED_ONCE Predictions predict(const Rows& rows, const PredictOptions& options) const;
  [[nodiscard]] HYBRIDSCAN_COMPILED_ONCE PredictiveDraws predictive_draws(const Rows& rows, DrawsOf what,
                                                                          const Averaging& averaging,
                                                                          const PredictOptions& options) const;
  [[nodiscard]] HYBRIDSCAN_COMPILED_ONCE Eigen::MatrixXd log_likelihood(const Rows& rows, Index row) const;
  [[nodiscard]] HYBRIDSCAN_COMPILED_ONCE Loo loo(const Rows& rows, int threads) const;
  [[nodiscard]] HYBRIDSCAN_COMPILED_ONCE Eigen::VectorXd fitted(const Rows& rows) const;
  [[nodiscard]] HYBRIDSCAN_COMPILED_ONCE Eigen::VectorXd weights(const Rows& rows, int threads) const;
  [[nodiscard]] HYBRIDSCAN_COMPILED_ONCE PredictiveCheck check(const Rows& rows, int threads) const;

 private:
  [[nodiscard]] HYBRIDSCAN_COMPILED_ONCE std::vector<Index> rows_without_mean(const Rows& rows) const;
  [[nodiscard]] HYBRIDSCAN_COMPILED_ONCE Eigen::ArrayXd log_likelihood_without(const Rows& rows, Index row) const;
  HYBRIDSCAN_COMPILED_ONCE void require_responses(const Rows& rows) const;

  const Draws* draws_;
  std::shared_ptr<const ResponseDraws> response_;
};

}  // namespace hybridscan::detail

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/posterior/impl/posterior.ipp>
#endif
