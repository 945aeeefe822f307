#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/models/families/any_discrete_family.hpp>

namespace hybridscan::detail {

/// The rows' geometric mean sigma s, in a typical group, as the rows e of the scale's prior give it. The mean's m
/// shrunk coefficients have variances that are multiples of s^2, and so add -m log s - squares / (2 s^2) to that prior.
struct MeanSigma {
  double origin = 0;
  Eigen::VectorXd gradient{};
  double coefficients = 0;
  double squares = 0;

  [[nodiscard]] double log_at(const VectorView& e) const { return origin + gradient.dot(e); }

  [[nodiscard]] double log_factor(const VectorView& e) const {
    return coefficients > 0 ? -coefficients * log_at(e) - squares * std::exp(-2 * log_at(e)) / 2 : 0;
  }

  void add_slopes(const VectorView& e, VectorRef slopes) const {
    if (coefficients > 0) {
      slopes += (squares * std::exp(-2 * log_at(e)) - coefficients) * gradient;
    }
  }
};

/// What one predictor of a likelihood holds fixed of the others. It is empty if there are none.
struct OtherPredictors {
  /// Of this one; 0 for the mean.
  Index place = 0;
  /// With a column for each predictor, of which this one's is not read.
  Eigen::MatrixXd etas{};
  /// At its own parameters, which the mean's predictor has. That leaves this empty.
  std::optional<AnyDiscreteFamily> family{};
  MeanSigma sigma{};

  [[nodiscard]] Index count() const { return etas.cols(); }

  /// Calls use(rows, the mean's eta), where the rows have all the further predictors and this one is at `own`.
  template <class Use>
  auto with_all(ResponseRows rows, const double* own, Use use) const {
    if (count() == 0) {
      return use(rows, own);
    }
    std::vector<const double*> all;
    all.reserve(static_cast<std::size_t>(count()));
    for (Index k = 0; k < count(); ++k) {
      all.push_back(k == place ? own : etas.col(k).data());
    }
    rows.further = std::span(all).subspan(1);
    rows.along = static_cast<std::size_t>(place);
    return use(rows, all[0]);
  }
};

}  // namespace hybridscan::detail
