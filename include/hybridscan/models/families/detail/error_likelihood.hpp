#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/models/families/detail/error_density.hpp>
#include <hybridscan/models/families/discrete_family.hpp>

namespace hybridscan::detail {

/// The predictor of the logarithm of sigma, or of a dispersion. Its prior has light tails, or a level that is fitted
/// closely would draw its sigma toward 0.
inline FurtherPredictor scale_predictor() { return {"scale"}; }

/// A family with a sigma, as a likelihood: on the family's scale y = eta + sigma e / sqrt(w). A row's weight w takes
/// the place of its trials, as it is the mean of w rows.
class ErrorLikelihood {
 public:
  enum class Sigma { one, estimated, predicted };

  ErrorLikelihood(AnyFamily errors, Sigma source, double skew = 0)
      : errors_(std::move(errors)), source_(source), skew_(skew) {
    require_skewable(errors_, skew);
    if (!errors_.has_density()) {
      refuse("a predictor of the scale, or a hurdle, needs the family's log_density(error), and it has none");
    }
  }

  static ResponseKind kind() { return ResponseKind::continuous; }
  [[nodiscard]] const AnyFamily& errors() const { return errors_; }
  [[nodiscard]] double link(double y) const { return errors_.transform(y); }

  [[nodiscard]] std::vector<FurtherPredictor> further() const {
    return source_ == Sigma::predicted ? std::vector{scale_predictor()} : std::vector<FurtherPredictor>();
  }

  [[nodiscard]] double mean(double eta, FurtherEtas further) const { return errors_.fitted(eta, sigma_given(further)); }

  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    const ErrorDensity density(errors_, skew_);
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const double log_sd = (source_ == Sigma::predicted ? rows.further[0][i] : log_sigma_) -
                            (rows.trials[i] == 1 ? 0 : std::log(rows.trials[i]) / 2);
      const double sd = std::exp(log_sd);
      const double e = (errors_.transform(rows.y[i]) - eta[i]) / sd;
      const bool is_seen = rows.side(i) == Censoring::none;
      const double value = density.log_likelihood(e, rows.side(i));
      values[i] = is_seen ? value - log_sd + errors_.log_jacobian(rows.y[i]) : value;
      if (slopes != nullptr) {
        const double slope = density.slope(e, rows.side(i), value);
        slopes[i] = rows.along == 0 ? -slope / sd : -slope * e - (is_seen ? 1 : 0);
      }
    }
  }

  double draw(double weight, double eta, Engine& rng, FurtherEtas further) const {
    return errors_.untransform(eta + sigma_given(further) / std::sqrt(weight) * draw_skew_error(errors_, skew_, rng));
  }

  [[nodiscard]] std::optional<FamilyShape> estimated_shape() const {
    return source_ == Sigma::estimated ? FamilyShape{"sigma"} : errors_.estimated_shape();
  }

  [[nodiscard]] ErrorLikelihood with_shape(double shape) const {
    ErrorLikelihood given = *this;
    if (source_ == Sigma::estimated) {
      given.log_sigma_ = std::log(shape);
    } else {
      given.errors_ = errors_.with_shape(shape);
    }
    return given;
  }

 private:
  [[nodiscard]] double sigma_given(FurtherEtas further) const {
    return std::exp(source_ == Sigma::predicted ? further[0] : log_sigma_);
  }

  AnyFamily errors_;
  Sigma source_;
  double skew_;
  double log_sigma_ = 0;
};

}  // namespace hybridscan::detail
