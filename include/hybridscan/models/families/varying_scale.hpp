#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/models/families/detail/error_likelihood.hpp>

namespace hybridscan {

/// The family, with the logarithm of its sigma or its dispersion given by the further predictor "scale".
template <GlmmFamily Family>
class VaryingScale {
 public:
  template <std::same_as<Family> Given = Family>
  explicit VaryingScale(Given family = Given()) : family_(std::move(family)) {
    if (!family_.estimated_shape()) {
      detail::refuse("a predictor of the scale needs a family that estimates a sigma or a dispersion");
    }
  }

  [[nodiscard]] ResponseKind kind() const { return family_.kind(); }
  static std::vector<FurtherPredictor> further() { return {detail::scale_predictor()}; }
  [[nodiscard]] double mean(double eta, FurtherEtas further) const { return at(further[0]).mean(eta); }
  double draw(double trials, double eta, Engine& rng, FurtherEtas further) const {
    return at(further[0]).draw(trials, eta, rng);
  }

  /// The slope in the scale only steers candidates, so it is a difference quotient.
  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    constexpr double step = 1e-5;
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const ResponseRows row{rows.y + i, rows.trials + i, 1, rows.censoring == nullptr ? nullptr : rows.censoring + i};
      double* slope = slopes == nullptr ? nullptr : slopes + i;
      values[i] = log_likelihood(row, eta[i], rows.further[0][i], slope);
      if (slope != nullptr && rows.along == 1) {
        *slope = (log_likelihood(row, eta[i], rows.further[0][i] + step, nullptr) - values[i]) / step;
      }
    }
  }

 private:
  /// Beyond this, double precision holds neither the scale nor its inverse with any room.
  static constexpr double widest_range = 600;

  [[nodiscard]] Family at(double log_scale) const { return family_.with_shape(std::exp(log_scale)); }

  double log_likelihood(const ResponseRows& row, double eta, double log_scale, double* slope) const {
    double value = -detail::infinity;
    if (std::abs(log_scale) < widest_range) {
      const Family given = at(log_scale);
      given.log_kernels(row, &eta, &value, slope);
      if constexpr (detail::HasLogConstant<Family>) {
        value += row.side(0) == Censoring::none ? given.log_constant(*row.y, *row.trials) : 0;
      }
    }
    return value;
  }

  Family family_;
};

/// For a family with a sigma. `skew` is as in GlmmSpec, whose own must be 0.
template <GlmmFamily Family>
requires ErrorDistribution<Family>
class VaryingScale<Family> : public detail::ErrorLikelihood {
 public:
  template <std::same_as<Family> Given = Family>
  explicit VaryingScale(Given family = Given(), double skew = 0)
      : ErrorLikelihood(std::move(family), Sigma::predicted, skew) {}

  [[nodiscard]] VaryingScale with_shape(double shape) const { return VaryingScale(ErrorLikelihood::with_shape(shape)); }

 private:
  explicit VaryingScale(ErrorLikelihood given) : ErrorLikelihood(std::move(given)) {}
};

template <GlmmFamily Family, class... Skew>
VaryingScale(Family, Skew...) -> VaryingScale<Family>;

}  // namespace hybridscan
