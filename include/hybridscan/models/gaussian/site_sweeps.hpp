#pragma once

// The arithmetic of a sweep over sites. At a shrunk coefficient with the prior N(0, sigma^2 tau), let n = x'x and
// b = x'(r + x beta). Integrating beta out leaves tau the likelihood
//   (1 + n tau)^(-1/2) exp(k b^2 / (2 sigma^2)),  k = tau / (1 + n tau),
// which alone judges a candidate from tau's prior. Then beta ~ N(k b, k sigma^2). A random effect keeps its variance.

#include <cmath>

#include <hybridscan/models/gaussian/fit_sums.hpp>

namespace hybridscan::detail::projected {

/// The regression must outlive it.
class SiteSweeps {
 public:
  /// What the sweeps change. `theta` has the shrunk coefficients and then the effects.
  struct Values {
    VectorRef theta;
    VectorRef log_squares;
    VectorRef log_tau;
  };

  /// What they are given.
  struct Given {
    /// A column of draws of log(tau) from its prior for each sweep.
    MatrixView candidates;
    /// Each site's current prior standard deviation, in units of the noise's.
    VectorView scales;
    double noise_sd;
    /// Negative for overrelaxed steps.
    double correlation;
  };

  SiteSweeps(const ProjectedRegression& data, Index most_sweeps)
      : data_(&data),
        count_(data.sweeps_on_gram ? data.design.size() : data.design.shrunk),
        normals_(most_sweeps * data.norms.size()),
        along_basis_(data.design.unshrunk()) {}

  /// `sums` must be at the current theta, and is left so.
  void operator()(Values values, const Given& given, FitSums& sums, Engine& rng) {
    const ProjectedRegression& data = *data_;
    const Index p = data.design.shrunk;
    const Index stride = data.norms.size();
    if (!data.sweeps_on_gram && sums.has_drifted(values.theta)) {
      sums.reset(values.theta);
    }
    Sites sites = load_sites(values, given);
    fill_normal(normals_.head(given.candidates.cols() * stride), rng);
    for (Index sweep = 0; sweep < given.candidates.cols(); ++sweep) {
      sites.normals = normals_.data() + sweep * stride;
      with_lanes(rng, [&](auto& lanes) {
        HYBRIDSCAN_DISPATCH(prepare_candidates)(lanes, sites, given.candidates.col(sweep).data(), p, size_);
      });
      if (data.sweeps_on_gram) {
        const auto sweep_on_gram = HYBRIDSCAN_DISPATCH(sweep_on_gram);
        sweep_on_gram(sites, size_, data.gram_panels.data(), data.panel_grams.data(), data.linear.data());
      } else {
        along_basis_.setZero();
        sweep_shrunk(sites, sums.residual());
        sweep_effects(sites, given.scales, values.theta, sums.residual());
        data.design.project(sums.residual());
      }
    }
    values.theta.head(count_) = theta_.head(count_);
    values.log_tau = log_tau_.head(p);
    find_log_squares(values.log_tau, eta_.head(p), values.log_squares);
    if (data.sweeps_on_gram) {
      sums.reset(values.theta);
    } else {
      sums.residual_changed();
    }
  }

 private:
  static constexpr Index width = ProjectedDesign::width;

  Sites load_sites(const Values& values, const Given& given) {
    const Index p = data_->design.shrunk;
    roots_.head(count_) = given.scales.head(count_);
    theta_.head(count_) = values.theta.head(count_);
    log_tau_.head(p) = values.log_tau;
    if (given.correlation != 0) {
      HYBRIDSCAN_DISPATCH(standardize)(theta_.data(), values.log_squares.data(), log_tau_.data(), eta_.data(), p);
      eta_.segment(p, count_ - p) = theta_.segment(p, count_ - p).cwiseQuotient(roots_.segment(p, count_ - p));
    }
    return {.norms = data_->norms.data(),
            .normals = normals_.data(),
            .uniforms = uniforms_.data(),
            .candidate_logs = candidate_logs_.data(),
            .candidate_roots = candidate_roots_.data(),
            .log_tau = log_tau_.data(),
            .roots = roots_.data(),
            .eta = eta_.data(),
            .theta = theta_.data(),
            .choices = choices_.data(),
            .noise_precision = 1 / (given.noise_sd * given.noise_sd),
            .noise_sd = given.noise_sd,
            .correlation = given.correlation};
  }

  // The stored columns are not projected, so r drifts along the basis during a sweep. With along_basis_ = basis' r,
  // a column of W has the product (stored column)' r - loadings' along_basis_.

  void sweep_shrunk(const Sites& sites, Eigen::VectorXd& r) {
    const ProjectedDesign& design = data_->design;
    const auto update = HYBRIDSCAN_DISPATCH(update_from_dots);
    for (Index first = 0; first < design.shrunk; first += width) {
      const auto multipliers = design.multipliers.segment<width>(first);
      const auto loadings = design.loadings.middleCols<width>(first).transpose();
      PanelVector products = design.x.products(first, r).cwiseProduct(multipliers);
      for (Index k = 0; k < along_basis_.size(); ++k) {
        products -= along_basis_[k] * loadings.col(k);
      }
      PanelVector changes;
      update(sites, first, &data_->panel_grams[first * width], products.data(), changes.data());
      along_basis_.noalias() -= loadings.transpose().lazyProduct(changes);
      design.x.subtract(first, changes.cwiseProduct(multipliers), r);
    }
  }

  void sweep_effects(const Sites& sites, const VectorView& scales, VectorRef theta, Eigen::VectorXd& padded_r) {
    const ProjectedDesign& design = data_->design;
    auto r = padded_r.head(design.rows);
    for (Index j = design.shrunk; j < design.size(); ++j) {
      const auto z = design.z.col(j - design.shrunk);
      const double n = data_->norms[j];
      const double k = 1 / (n + 1 / (scales[j] * scales[j]));
      const double b = z.dot(r) - design.loadings.col(j).dot(along_basis_) + n * theta[j];
      const double change = k * b + std::sqrt(k) * sites.noise_sd * sites.normals[j] - theta[j];
      theta[j] += change;
      along_basis_ -= change * design.loadings.col(j);
      r -= change * z;
    }
  }

  const ProjectedRegression* data_;
  /// The sites that are taken a panel at a time, and their number padded to whole panels.
  Index count_;
  Index size_ = simd::padded(count_);
  Buffer<> normals_;
  Buffer<> uniforms_{size_};
  Buffer<> candidate_logs_{size_};
  Buffer<> candidate_roots_{size_};
  Buffer<> log_tau_{size_};
  Buffer<> roots_{size_};
  Buffer<> eta_{size_};
  Buffer<> theta_{size_};
  Buffer<> choices_{8 * size_};
  Eigen::VectorXd along_basis_;
};

}  // namespace hybridscan::detail::projected
