#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/discrete_pilot.hpp>
#include <hybridscan/models/definition/reweighted_fit.hpp>

namespace hybridscan::detail::definition {

/// Ascends the posterior of the sparse terms' sds, with theta integrated out by Laplace's method. A step takes every
/// effect u alone: one whose rows have the information I counts for s = sd^2 I / (1 + sd^2 I) of a degree of freedom.
/// The model and the form must outlive it.
class VarianceAscent {
 public:
  /// `sds` has an entry for each effect of each sparse term.
  VarianceAscent(const Definition& model, const GaussianForm& form, const GlmmParams& start, Eigen::ArrayXd sds)
      : model_(&model), form_(&form), sds_(std::move(sds)) {
    solver::Working first = form.working_at(1, model.pilot.params.covariances);
    set_precisions(first);
    if (start.beta.size() > 0) {
      first.theta = form.coordinates.theta_of(start);
      form.design.residuals(first.theta, first.residual);
    }
    if (const auto& family = model.likelihood.errors) {
      errors_ = errors_of(with_density(*family));
      continuous_.emplace(model, form, std::move(first),
                          ReweightedFit::NoisePrior{model.prior.sigma2_shape, model.prior.sigma2_scale});
      continuous_->rank = form.design.flat;
      continuous_->sigma = start.sigma;
    } else {
      discrete_.emplace(model, form, model.likelihood.responses.value(), std::move(first));
    }
    move_to(sds_, 1);
  }

  [[nodiscard]] const Eigen::ArrayXd& sds() const { return sds_; }

  /// For each sd, the logarithm of how far it spreads a level's estimate, in that estimate's standard errors.
  [[nodiscard]] const Eigen::ArrayXd& log_spreads() const { return log_spreads_; }

  /// MacKay's (1992) update, under a half-t prior on each log sd.
  void step() {
    const Eigen::ArrayXd variances = sds_.square();
    move_to(((squares_ + variances) / (freedoms_ + 3 * variances / (variances + 2 * scales_.square()))).sqrt(), 1);
  }

  /// Takes up to this many steps of the fit at these sds.
  void move_to(const Eigen::ArrayXd& sds, int steps) {
    sds_ = sds;
    set_precisions(working());
    if (continuous_) {
      continuous_->converge(errors_, continuous_->kept.sum(), steps);
    } else {
      discrete_.value().converge(1);
    }
    measure_effects();
  }

  /// Up to a constant.
  [[nodiscard]] double log_density() {
    double total = -(levels_ * sds_.log()).sum() - half_log_determinant();
    for_each_sd([&](std::size_t i, Index k, Index place) {
      const StatedLaw half_t{.freedom = 2, .scale = scales_[place]};
      const StatedLaw* stated = model_->stated.sd(i, k);
      total += (stated != nullptr ? *stated : half_t).log_density_of_log(std::log(sds_[place]));
    });
    if (continuous_) {
      return total + continuous_->log_likelihood(with_density(model_->likelihood.errors.value())) +
             continuous_->log_prior();
    }
    const RowLikelihood& rows = discrete_.value().at;
    total += rows.current.values.sum() + rows.family.log_constant;
    return total - working().penalty(form_->design, working().theta);
  }

  [[nodiscard]] Mode mode() {
    const Index count = continuous_ ? 1 : discrete_.value().own_sds.size();
    Eigen::VectorXd centre(sds_.size() + count);
    Eigen::VectorXd roots(centre.size());
    centre.head(sds_.size()) = sds_.log();
    roots.head(sds_.size()) = (1 + 2 * freedoms_).sqrt();
    if (continuous_) {
      centre.tail(1).setConstant(std::log(continuous_->sigma));
      roots.tail(1).setConstant(std::sqrt(2 * std::max(1.0, continuous_->freedom() - freedoms_.sum())));
    } else {
      centre.tail(count) = discrete_.value().at.family.own;
      roots.tail(count) = discrete_.value().own_sds.cwiseInverse();
    }
    return {centre, roots.asDiagonal(), log_density()};
  }

  /// The ascent cannot go on after this.
  [[nodiscard]] VarianceModes::Fit fit() {
    VarianceModes::Fit found{model_->pilot.params, {}, {}, {}};
    form_->coordinates.write(working().theta, found.params);
    for_each_sd(
        [&](std::size_t i, Index k, Index place) { found.params.covariances[i](k, k) = sds_[place] * sds_[place]; });
    if (continuous_) {
      found.params.sigma = continuous_->sigma;
      continuous_->linearise(errors_);
    } else {
      found.own = discrete_.value().at.family.own;
    }
    found.weights = working().weights;
    found.response = working().residual;
    form_->design.add_fit(working().theta, 1, found.response);
    return found;
  }

 private:
  solver::Working& working() { return continuous_ ? continuous_->working : discrete_.value().working; }

  /// Calls visit(term, effect, place in the sds).
  template <class Visit>
  void for_each_sd(Visit visit) const {
    Index place = 0;
    for (std::size_t i = 0; i < form_->coordinates.terms.size(); ++i) {
      const TermPlace& term = form_->coordinates.terms[i];
      for (Index k = 0; k < term.width && term.sparse >= 0; ++k) {
        visit(i, k, place++);
      }
    }
  }

  void set_precisions(solver::Working& given) const {
    for_each_sd([&](std::size_t i, Index k, Index place) {
      given.precisions[static_cast<std::size_t>(form_->coordinates.terms[i].sparse)](k, k) = std::pow(sds_[place], -2);
    });
  }

  /// Of the precision of theta; or, where that is costly, of its parts.
  double half_log_determinant() {
    const solver::ThetaPlan& plan = form_->plan.value();
    solver::ThetaSolver solver(form_->design, plan);
    Eigen::VectorXd scales;
    if (plan.whole_probability > 0.01) {
      return solver.factored(solver::ThetaPlan::whole, working(), scales).half_log_determinant();
    }
    double total = 0;
    for (std::size_t part = plan.first_part(); part < plan.blocks.size(); ++part) {
      total += solver.factored(part, working(), scales).half_log_determinant();
    }
    return total;
  }

  void measure_effects() {
    if (discrete_) {
      discrete_->weigh_by_information();
    }
    levels_ = scales_ = squares_ = freedoms_ = log_spreads_ = sds_;
    for_each_sd([&](std::size_t i, Index k, Index place) {
      const TermPlace& where = form_->coordinates.terms[i];
      const solver::SparseTerm& term = form_->design.terms[static_cast<std::size_t>(where.sparse)];
      Eigen::ArrayXd ratios = Eigen::ArrayXd::Zero(term.levels);
      const Eigen::VectorXd& weights = working().weights;
      for (Index row = 0; row < form_->design.rows; ++row) {
        const double spread = sds_[place] * term.columns(row, k);
        ratios[term.level_of_row[static_cast<std::size_t>(row)]] += weights[row] * spread * spread;
      }
      scales_[place] = where.prior.scales[k];
      squares_[place] = term.effects(working().theta).row(k).squaredNorm();
      freedoms_[place] = (ratios / (1 + ratios)).sum();
      log_spreads_[place] = ratios.log1p().mean() / 2;
      levels_[place] = static_cast<double>(term.levels);
    });
  }

  const Definition* model_;
  const GaussianForm* form_;
  WorkingErrors errors_;
  std::optional<ReweightedFit> continuous_;
  std::optional<DiscreteMode> discrete_;
  /// For each sd: its value, its term's levels, its prior's scale, and the sums of u^2 and of s.
  Eigen::ArrayXd sds_;
  Eigen::ArrayXd levels_;
  Eigen::ArrayXd scales_;
  Eigen::ArrayXd squares_;
  Eigen::ArrayXd freedoms_;
  Eigen::ArrayXd log_spreads_;
};

}  // namespace hybridscan::detail::definition
