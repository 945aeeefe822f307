#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/engine/layout.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/gaussian/theta_solver.hpp>
#include <hybridscan/models/glmm/data.hpp>
#include <hybridscan/models/glmm/detail/coordinates.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/priors/any_prior.hpp>

namespace hybridscan::detail::glmm {

using engine::Layout;
using engine::Leap;

struct ShrunkLayout : Layout {
  explicit ShrunkLayout(SharedDefinition model) : Layout(std::move(model)), coordinates{Layout::coordinates} {}

  Coordinates coordinates;

  /// The logarithm of what multiplies every local variance.
  [[nodiscard]] double log_common_variance(const GlmmParams& params) const {
    return std::log(params.global_variance) + (scales_with_sigma ? 2 * std::log(params.sigma) : 0);
  }

  void set_variances(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    working.log_variances.resize(design.dense.cols() - design.flat);
    set_each(working.log_variances.head(shrunk()),
             [&, common = log_common_variance(params)](Index j) { return latent.log_locals[j] + common; });
    working.precisions.resize(design.terms.size());
    for (std::size_t i = 0; i < params.covariances.size(); ++i) {
      const auto& term = coordinates.terms[i];
      if (term.sparse >= 0) {
        term.prior.invert(params.covariances[i], working.precisions[static_cast<std::size_t>(term.sparse)]);
      } else {
        working.log_variances.segment(term.first - design.flat, term.count)
            .setConstant(std::log(params.covariances[i](0, 0)));
      }
    }
  }
};

/// Constant, and shared by all chains.
struct Problem : ShrunkLayout {
  static constexpr bool has_scale = true;

  explicit Problem(SharedDefinition model) : ShrunkLayout(std::move(model)), family(Layout::family.value()) {}

  AnyFamily family;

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
    design.residuals(working.theta, working.residual);
    for (Index row = 0; row < latent.excesses.size() && !has_forgotten(latent); ++row) {
      working.residual[row] += root_weight(row) * latent.excesses[row];
    }
  }

  /// Sets theta, its log squares and a fresh residual, so that no rounding error builds up.
  void read(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    require_shape(latent);
    coordinates.read(params, working);
    find_residual(latent, working);
  }

  /// The mean and the precision of a row's error, given its weight and tilt.
  [[nodiscard]] double error_mean(const GlmmParams& params, const GlmmLatent& latent, Index row) const {
    return skew == 0 ? (drift == 0 ? 0 : params.sigma * drift / latent.weights[row])
                     : skew * latent.tilts[row] / (latent.weights[row] + skew * skew);
  }
  [[nodiscard]] double error_precision(const GlmmParams& params, const GlmmLatent& latent, Index row) const {
    return (latent.weights[row] + skew * skew) / (params.sigma * params.sigma);
  }

  [[nodiscard]] std::span<const double> data_residuals(const solver::Working& working) const {
    return {working.residual.data(), static_cast<std::size_t>(rows())};
  }

  /// With the weights integrated out. The working needs its residual.
  [[nodiscard]] double log_likelihood(const GlmmParams& params, const solver::Working& working) const {
    double total = family_at(params.shape).sum_log_density(data_residuals(working), params.sigma);
    for (Index row = 0; row < rows() && skew != 0; ++row) {
      total += log_normal_cdf(skew * working.residual[row] / params.sigma);
    }
    return total - static_cast<double>(rows()) * std::log(params.sigma);
  }

  /// Sets the weights and the prior, and turns the residual into that of the working response.
  void begin_weighted(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    working.equal_weights = has_unit_weights;
    working.weights.resize(design.all_rows());
    set_each(working.weights.head(rows()),
             [weights = latent.weights.data(), tilt = skew * skew, precision = std::pow(params.sigma, -2)](Index row) {
               return (weights[row] + tilt) * precision;
             });
    working.weights.tail(working.weights.size() - rows()).setOnes();
    add_error_means(-1, params, latent, working);
    set_variances(params, latent, working);
  }

  void end_weighted(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    add_error_means(1, params, latent, working);
  }

  void require_shape(const GlmmLatent& latent) const {
    require_own_sizes(latent.weights.size() == rows() && latent.log_locals.size() == shrunk() &&
                      latent.tilts.size() == (skew == 0 ? 0 : rows()) &&
                      latent.excesses.size() == std::ssize(censoring));
  }

 private:
  /// Adds `sign` times each error's mean given the latent data.
  void add_error_means(double sign, const GlmmParams& params, const GlmmLatent& latent,
                       solver::Working& working) const {
    for (Index row = 0; row < rows() && (drift != 0 || skew != 0); ++row) {
      working.residual[row] += sign * error_mean(params, latent, row);
    }
  }
};

}  // namespace hybridscan::detail::glmm
