#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <hybridscan/models/detail/held_policy.hpp>
#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/families/detail/members.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/gaussian/theta_solver.hpp>
#include <hybridscan/models/glmm/data.hpp>
#include <hybridscan/models/glmm/detail/coordinates.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/priors/detail/members.hpp>

namespace hybridscan::detail::glmm {

/// The data as the solver takes them, and a rough fit. It knows no policy.
struct Layout {
  solver::WeightedDesign design;
  Coordinates coordinates;
  std::optional<solver::ThetaPlan> plan;
  /// Sets of shrunk columns whose variances the automatic sampler redraws together.
  std::vector<std::vector<Index>> entangled;
  GlmmPrior prior;
  PriorScales scales;
  double skew = 0;
  /// Near least squares, without the rows that are far out or gross.
  Eigen::VectorXd pilot;
  /// Whether the unshrunk columns leave no residual, though rows are left for one.
  bool fits_exactly = false;
  /// Whether the one random term has a known covariance, and its columns were orthogonal in the data before the
  /// unshrunk ones were taken out.
  bool has_orthogonal_term = false;
  /// Of the rows' given weights, which are multiplied into the design; empty if there are none.
  Eigen::VectorXd root_weights;
  std::vector<Censoring> censoring;
};

/// A layout and its coefficient prior.
template <class Prior>
struct ShrunkLayout : Layout {
  static constexpr bool may_shrink = prior::MayShrink<Prior>;
  static constexpr bool may_have_spike = prior::MayHaveSpike<Prior>;

  ShrunkLayout(Layout layout, const Prior& unsettled)
      : Layout(std::move(layout)),
        shrinkage(prior::settled(unsettled, this->scales)),
        global(prior::global(shrinkage)),
        inclusion(shrunk() > 0 ? prior::inclusion(shrinkage) : std::nullopt),
        scales_with_sigma(prior::scales_with_sigma(shrinkage)) {
    require_positive("the global variance", global.value);
    require_positive("the inclusion prior's a", inclusion.value_or(InclusionPrior{}).a);
    require_positive("the inclusion prior's b", inclusion.value_or(InclusionPrior{}).b);
  }

  Prior shrinkage;
  GlobalVariance global;
  std::optional<InclusionPrior> inclusion;
  bool scales_with_sigma;

  [[nodiscard]] Index rows() const { return this->design.rows; }
  [[nodiscard]] Index shrunk() const { return may_shrink ? std::ssize(this->coordinates.shrunk) : 0; }
  [[nodiscard]] bool estimates_global() const { return shrunk() > 0 && global.log_density; }

  /// The logarithm of what multiplies every local variance.
  [[nodiscard]] double log_common_variance(const GlmmParams& params) const {
    return std::log(params.global_variance) + (scales_with_sigma ? 2 * std::log(params.sigma) : 0);
  }

  void set_variances(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    working.log_variances.resize(this->design.dense.cols() - this->design.flat);
    set_each(working.log_variances.head(shrunk()),
             [&, common = log_common_variance(params)](Index j) { return latent.log_locals[j] + common; });
    working.precisions.resize(this->design.terms.size());
    for (std::size_t i = 0; i < params.covariances.size(); ++i) {
      const auto& term = this->coordinates.terms[i];
      if (term.sparse >= 0) {
        term.prior.invert(params.covariances[i], working.precisions[static_cast<std::size_t>(term.sparse)]);
      } else {
        working.log_variances.segment(term.first - this->design.flat, term.count)
            .setConstant(std::log(params.covariances[i](0, 0)));
      }
    }
  }
};

/// Constant, and shared by all chains.
template <class Family, class Prior>
struct Problem : ShrunkLayout<Prior> {
  using ShrunkLayout<Prior>::rows;
  using ShrunkLayout<Prior>::shrunk;
  static constexpr bool has_scale = true;
  /// Only normal errors with no shrunk column have a marginal, and a prior that shrinks is chosen to shrink some.
  static constexpr bool may_have_marginal = family::MayHaveUnitWeights<Family> && may_hold<Prior, Unshrunk>;
  static constexpr bool may_be_t = may_hold<Family, StudentT>;
  static constexpr bool may_drift = family::MayDrift<Family>;
  static constexpr bool may_estimate_shape = family::MayEstimateShape<Family>;

  Problem(Layout layout, Family errors, const Prior& unsettled)
      : ShrunkLayout<Prior>(std::move(layout), unsettled),
        family(std::move(errors)),
        drift(require_finite("the family's drift", family::drift(family))),
        has_unit_weights(family::has_unit_weights(family)),
        shape(family::estimated_shape(family)) {}

  Family family;
  double drift;
  bool has_unit_weights;
  std::optional<FamilyShape> shape;

  /// Returns use(the family at this value of its own parameter).
  template <class Use>
  auto with_family(double value, Use use) const {
    return shape ? use(family::with_shape(family, value)) : use(family);
  }

  [[nodiscard]] double root_weight(Index row) const {
    return this->root_weights.size() == 0 ? 1 : this->root_weights[row];
  }

  [[nodiscard]] bool is_normal() const { return has_unit_weights && drift == 0 && this->skew == 0 && !shape; }

  /// Marks the censored rows' true responses as not drawn for these parameters.
  static void forget_excesses(GlmmLatent& latent) {
    if (!has_forgotten(latent)) {
      latent.excesses.setConstant(not_a_number);
    }
  }
  static bool has_forgotten(const GlmmLatent& latent) {
    return latent.excesses.size() > 0 && std::isnan(latent.excesses[0]);
  }

  /// Of the true responses, which under censoring are latent; of the recorded ones while those are not drawn.
  void find_residual(const GlmmLatent& latent, solver::Working& working) const {
    this->design.residuals(working.theta, working.residual);
    for (Index row = 0; row < latent.excesses.size() && !has_forgotten(latent); ++row) {
      working.residual[row] += root_weight(row) * latent.excesses[row];
    }
  }

  /// Sets theta, its log squares and a fresh residual, so that no rounding error builds up.
  void read(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    require_shape(latent);
    this->coordinates.read(params, working);
    find_residual(latent, working);
  }

  /// The mean and the precision of a row's error, given its weight and tilt.
  [[nodiscard]] double error_mean(const GlmmParams& params, const GlmmLatent& latent, Index row) const {
    return this->skew == 0 ? (drift == 0 ? 0 : params.sigma * drift / latent.weights[row])
                           : this->skew * latent.tilts[row] / (latent.weights[row] + this->skew * this->skew);
  }
  [[nodiscard]] double error_precision(const GlmmParams& params, const GlmmLatent& latent, Index row) const {
    return (latent.weights[row] + this->skew * this->skew) / (params.sigma * params.sigma);
  }

  [[nodiscard]] std::span<const double> data_residuals(const solver::Working& working) const {
    return {working.residual.data(), static_cast<std::size_t>(rows())};
  }

  /// With the weights integrated out. The working needs its residual.
  [[nodiscard]] double log_likelihood(const GlmmParams& params, const solver::Working& working) const {
    double total = with_family(params.shape, [&](const auto& at) {
      return family::sum_log_density(at, data_residuals(working), params.sigma);
    });
    for (Index row = 0; row < rows() && this->skew != 0; ++row) {
      total += log_normal_cdf(this->skew * working.residual[row] / params.sigma);
    }
    return total - static_cast<double>(rows()) * std::log(params.sigma);
  }

  /// Sets the weights and the prior, and turns the residual into that of the working response.
  void begin_weighted(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    working.equal_weights = has_unit_weights;
    working.weights.resize(this->design.all_rows());
    set_each(working.weights.head(rows()),
             [weights = latent.weights.data(), tilt = this->skew * this->skew,
              precision = std::pow(params.sigma, -2)](Index row) { return (weights[row] + tilt) * precision; });
    working.weights.tail(working.weights.size() - rows()).setOnes();
    add_error_means(-1, params, latent, working);
    this->set_variances(params, latent, working);
  }

  void end_weighted(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    add_error_means(1, params, latent, working);
  }

  void require_shape(const GlmmLatent& latent) const {
    require_own_sizes(latent.weights.size() == rows() && latent.log_locals.size() == shrunk() &&
                      latent.tilts.size() == (this->skew == 0 ? 0 : rows()) &&
                      latent.excesses.size() == std::ssize(this->censoring));
  }

 private:
  /// Adds `sign` times each error's mean given the latent data.
  void add_error_means(double sign, const GlmmParams& params, const GlmmLatent& latent,
                       solver::Working& working) const {
    for (Index row = 0; row < rows() && (drift != 0 || this->skew != 0); ++row) {
      working.residual[row] += sign * error_mean(params, latent, row);
    }
  }
};

}  // namespace hybridscan::detail::glmm
