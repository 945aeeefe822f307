#pragma once

// Iteratively reweighted least squares for theta and sigma, through the Gaussian block.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/gaussian_form.hpp>
#include <hybridscan/models/definition/working_errors.hpp>
#include <hybridscan/models/detail/log_normal_cdf.hpp>

namespace hybridscan::detail::definition {

/// The model and the form must outlive it.
class ReweightedFit {
  using Array = Eigen::ArrayXd;

 public:
  /// The prior of sigma^2 that the fit assumes, and whether the coefficients' prior is divided by sigma.
  struct NoisePrior {
    double shape = 0;
    double scale = 0;
    bool is_conjugate = false;
  };

  ReweightedFit(const Definition& model, const GaussianForm& form, solver::Working start, NoisePrior prior)
      : working(std::move(start)),
        kept(Array::Ones(model.rows())),
        likelihood_(&model.likelihood),
        form_(&form),
        solver_(form.design, form.plan.value()),
        prior_(prior) {}

  /// Stops when a step is as small as the posterior's spread would be with `rows` rows.
  void converge(const WorkingErrors& errors, double rows, int most_steps = 150) {
    for (int i = 0; i < most_steps && step(errors) * rows > 1e-3 * kept.sum(); ++i) {
    }
  }

  /// Returns the squared length of the step, in posterior standard deviations. It is 0 if there is none to take.
  double step(const WorkingErrors& errors) {
    const solver::WeightedDesign& design = form_->design;
    const Array pulls = linearise(errors);
    const Eigen::VectorXd before = working.residual;
    double length = 0;
    try {
      solver_.approach_mean(working);
      length = working.weights.dot((working.residual - before).cwiseAbs2()) / (prior_.is_conjugate ? sigma * sigma : 1);
    } catch (const std::runtime_error&) {  // Only the rows that are left out inform some column with a flat prior.
      design.residuals(working.theta, working.residual);
      return 0;
    }
    design.residuals(working.theta, working.residual);

    const double count = std::max(0.0, freedom()) + 2 * prior_.shape;
    if (count > 0) {
      const double squares =
          (kept * pulls).sum() + 2 * working.penalty(design, working.theta) + 2 * prior_.scale / (sigma * sigma);
      const double next = std::max(sigma * std::sqrt(squares / count), likelihood_->scale.rounding);
      length += kept.sum() * std::pow(2 * std::log(next / sigma), 2);
      sigma = next;
    }
    return length;
  }

  /// Gives the working the weights and the residual of a step. Returns each row's slope times its error.
  Array linearise(const WorkingErrors& errors) {
    const auto [curvatures, slopes, pulls] = row_terms(errors, residuals() / sigma);
    set_weights(curvatures);
    working.residual.head(form_->design.rows) = sigma * slopes / curvatures;
    return pulls;
  }

  /// Of the kept rows. A censored row has roughly its tail: half of the density's fall on the wrong side of its bound,
  /// and a normal's tail on the right side.
  [[nodiscard]] double log_likelihood(const AnyFamily& family) const {
    std::vector<double> seen;
    double tails = 0;
    for (Index row = 0; row < kept.size(); ++row) {
      const double e = working.residual[row] / sigma;
      const auto side = static_cast<double>(censoring_of(likelihood_->censoring, row));
      if (kept[row] > 0 && side == 0) {
        seen.push_back(working.residual[row]);
      } else if (kept[row] > 0) {
        tails += side * e > 0 ? family.log_density(e) - family.log_density(0) - std::numbers::ln2
                              : log_normal_cdf(-side * e);
      }
    }
    return tails + family.sum_log_density(seen, sigma) - static_cast<double>(seen.size()) * std::log(sigma);
  }

  /// Of theta and log sigma, up to a constant.
  [[nodiscard]] double log_prior() const {
    const Eigen::VectorXd rows = working.residual.tail(form_->design.prior_rows()) / (prior_.is_conjugate ? sigma : 1);
    return form_->prior_rows.log_density(rows) - working.penalty(form_->design, working.theta) -
           2 * prior_.shape * std::log(sigma) - prior_.scale / (sigma * sigma);
  }

  /// Gives the working the weights whose Gram matrix is the rows' information. Those of the fit overstate it, by
  /// (nu + 3) / (nu + 1) for t errors.
  void weigh_by_information(const WorkingErrors& errors) {
    const Array e = residuals() / sigma;
    const Array weights = errors.weights(e);
    const Array slopes = weights * e - errors.drift;
    const Array seen =
        Array::NullaryExpr(e.size(), [&](Index row) { return likelihood_->is_seen(row) ? kept[row] : 0; });
    const double factor =
        (seen * slopes.square()).sum() / (seen * slopes * e).sum() * seen.sum() / (seen * weights).sum();
    set_weights((factor > 0 ? factor : 1) * row_terms(errors, e).curvatures);
  }

  [[nodiscard]] Array residuals() const { return working.residual.head(form_->design.rows); }
  [[nodiscard]] double freedom() const { return kept.sum() - static_cast<double>(rank); }

  solver::Working working;
  double sigma = 1;
  /// 1 for each row that counts, and 0 for the others.
  Array kept;
  /// Of the unshrunk columns.
  Index rank = 0;

 private:
  /// For each row, of minus its log density in e: a curvature, the slope, and the mean of the slope times the error.
  struct RowTerms {
    Array curvatures;
    Array slopes;
    Array pulls;
  };

  /// A censored row has the tail of a normal whose precision is the weight of the least error that the row can have.
  [[nodiscard]] RowTerms row_terms(const WorkingErrors& errors, const Array& e) const {
    const Array sides = Array::NullaryExpr(
        e.size(), [&](Index row) { return static_cast<double>(censoring_of(likelihood_->censoring, row)); });
    RowTerms terms;
    terms.curvatures = errors.weights((sides * e < 0).select(0, e)).max(1e-300);
    terms.slopes = terms.curvatures * e - errors.drift;
    terms.pulls = terms.slopes * e;
    for (Index row = 0; row < std::ssize(likelihood_->censoring); ++row) {
      if (sides[row] != 0) {
        const double root = std::sqrt(terms.curvatures[row]);
        const double z = -sides[row] * e[row] * root;
        const double hazard =
            z < -30 ? -z - 1 / z : std::exp(-z * z / 2 - log_normal_cdf(z)) / std::sqrt(2 * std::numbers::pi);
        terms.curvatures[row] *= z < -30 ? 1 : std::max(1e-12, hazard * (hazard + z));
        terms.slopes[row] = sides[row] * hazard * root;
        terms.pulls[row] = 1 - z * hazard;
      }
    }
    return terms;
  }

  /// A conjugate prior cancels the data's 1 / sigma^2.
  void set_weights(const Array& curvatures) {
    working.weights.head(curvatures.size()) = kept * curvatures / (prior_.is_conjugate ? 1 : sigma * sigma);
    const Index count = form_->design.prior_rows();
    working.weights.tail(count) = form_->prior_rows.weights(working.residual.tail(count));
  }

  const Likelihood* likelihood_;
  const GaussianForm* form_;
  solver::ThetaSolver solver_;
  NoisePrior prior_;
};

}  // namespace hybridscan::detail::definition
