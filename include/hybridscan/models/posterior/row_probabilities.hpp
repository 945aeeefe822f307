#pragma once

#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include <hybridscan/models/posterior/response_draws.hpp>

namespace hybridscan::detail {

/// The probabilities that a prediction has for each row: of a response's categories, or of surviving some times.
/// Each is a likelihood, since a survivor is a row that is censored above. The response must outlive it.
class RowProbabilities {
 public:
  RowProbabilities(const ResponseDraws& response, definition::Observations data, Index rows, std::vector<double> times)
      : response_(&response), data_(std::move(data)), outcomes_(std::move(times)) {
    if (outcomes_.empty()) {
      outcomes_.resize(static_cast<std::size_t>(response.categories()));
      std::iota(outcomes_.begin(), outcomes_.end(), 1);
      return;
    }
    if (!can_be_censored(response.kind())) {
      refuse("`survival_at` is for the Weibull family, or a continuous one with a sigma, such as lognormal");
    }
    for (const double time : outcomes_) {
      response.has_log_link() ? require_positive("each time of `survival_at`", time)
                              : require_finite("each time of `survival_at`", time);
    }
    data_.censoring.assign(static_cast<std::size_t>(rows), Censoring::above);
  }

  [[nodiscard]] Index count() const { return std::ssize(outcomes_); }

  /// With a row for each draw.
  [[nodiscard]] Eigen::ArrayXXd of_row(Index row, const Etas& eta) const {
    Eigen::ArrayXXd values(eta.size(), count());
    for (Index k = 0; k < count(); ++k) {
      values.col(k) = response_->log_likelihoods(data_, row, outcomes_[static_cast<std::size_t>(k)], eta).exp();
    }
    return values;
  }

 private:
  const ResponseDraws* response_;
  definition::Observations data_;
  std::vector<double> outcomes_;
};

}  // namespace hybridscan::detail
