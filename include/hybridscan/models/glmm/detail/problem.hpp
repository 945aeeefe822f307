#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/families/detail/members.hpp>
#include <hybridscan/models/glmm/detail/coordinates.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/priors/detail/members.hpp>
#include <hybridscan/models/solvers/detail/theta_solver.hpp>

namespace hybridscan::detail::glmm {

/// The data as the solver takes them, and a rough fit. It knows no policy. `Matrix` is Eigen::MatrixXd.
template <class Matrix>
struct Layout {
  using Plan = solver::ThetaPlan<Eigen::SparseMatrix<typename Matrix::Scalar, Eigen::ColMajor, std::int64_t>>;
  using Solver = solver::ThetaSolver<Eigen::SparseMatrix<typename Matrix::Scalar, Eigen::ColMajor, std::int64_t>>;

  solver::WeightedDesign design;
  Coordinates<Matrix> coordinates;
  std::optional<Plan> plan;
  /// Sets of shrunk columns whose variances the automatic sampler redraws together.
  std::vector<std::vector<Index>> entangled;
  GlmmPrior prior;
  PriorScales scales;
  double skew = 0;
  /// Near least squares, without the rows that are far out or gross.
  Eigen::VectorXd pilot;
  /// Whether the unshrunk columns leave no residual, though rows are left for one.
  bool fits_exactly = false;
};

/// Constant, and shared by all chains.
template <class Family, class Prior, class Matrix = Eigen::MatrixXd>
struct Problem : Layout<Matrix> {
  Problem(Layout<Matrix> layout, Family errors, const Prior& unsettled)
      : Layout<Matrix>(std::move(layout)),
        family(std::move(errors)),
        shrinkage(prior::settled(unsettled, this->scales)),
        drift(require_finite("the family's drift", family::drift(family))),
        has_unit_weights(family::has_unit_weights(family)),
        shape(family::estimated_shape(family)),
        global(prior::global(shrinkage)),
        inclusion(shrunk() > 0 ? prior::inclusion(shrinkage) : std::nullopt),
        scales_with_sigma(prior::scales_with_sigma(shrinkage)) {
    require_positive("the global variance", global.value);
    require_positive("the inclusion prior's a", inclusion.value_or(InclusionPrior{}).a);
    require_positive("the inclusion prior's b", inclusion.value_or(InclusionPrior{}).b);
  }

  Family family;
  Prior shrinkage;
  double drift;
  bool has_unit_weights;
  std::optional<FamilyShape> shape;
  GlobalVariance global;
  std::optional<InclusionPrior> inclusion;
  bool scales_with_sigma;

  [[nodiscard]] Index rows() const { return this->design.rows; }
  [[nodiscard]] Index shrunk() const { return std::ssize(this->coordinates.shrunk); }
  [[nodiscard]] bool estimates_global() const { return shrunk() > 0 && global.log_density; }

  /// Returns use(the family at this value of its own parameter).
  template <class Use>
  auto with_family(double value, Use use) const {
    return shape ? use(family::with_shape(family, value)) : use(family);
  }

  /// The logarithm of what multiplies every local variance.
  [[nodiscard]] double log_common_variance(const GlmmParams& params) const {
    return std::log(params.global_variance) + (scales_with_sigma ? 2 * std::log(params.sigma) : 0);
  }

  /// Sets theta, its log squares and a fresh residual, so that no rounding error builds up.
  void read(const GlmmParams& params, solver::Working& working) const {
    this->coordinates.read(params, working);
    this->design.residuals(working.theta, working.residual);
  }

  [[nodiscard]] std::span<const double> data_residuals(const solver::Working& working) const {
    return {working.residual.data(), static_cast<std::size_t>(rows())};
  }

  /// With the latent data integrated out. The working needs its residual.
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
    require_shape(latent);
    working.equal_weights = has_unit_weights;
    working.weights.setOnes(this->design.all_rows());
    working.weights.head(rows()) = (latent.weights.array() + this->skew * this->skew) / (params.sigma * params.sigma);
    add_error_means(-1, params, latent, working);
    set_variances(params, latent, working);
  }

  void end_weighted(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    add_error_means(1, params, latent, working);
  }

  void set_variances(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    working.log_variances.resize(this->design.dense.cols() - this->design.flat);
    working.log_variances.head(shrunk()) = latent.log_locals.array() + log_common_variance(params);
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

  void require_shape(const GlmmLatent& latent) const {
    require_own_sizes(latent.weights.size() == rows() && latent.log_locals.size() == shrunk() &&
                      latent.tilts.size() == (this->skew == 0 ? 0 : rows()));
  }

 private:
  /// Adds `sign` times each error's mean given the latent data.
  void add_error_means(double sign, const GlmmParams& params, const GlmmLatent& latent,
                       solver::Working& working) const {
    const double tilt = this->skew;
    for (Index row = 0; row < rows() && drift != 0; ++row) {
      working.residual[row] += sign * params.sigma * drift / latent.weights[row];
    }
    for (Index row = 0; row < rows() && tilt != 0; ++row) {
      working.residual[row] += sign * tilt * latent.tilts[row] / (latent.weights[row] + tilt * tilt);
    }
  }
};

}  // namespace hybridscan::detail::glmm
