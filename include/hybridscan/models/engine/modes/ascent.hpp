#pragma once

// From a start to the nearest mode of a plain regression, by iteratively reweighted least squares on its panels.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include <hybridscan/models/engine/modes/t_posterior.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>
#include <hybridscan/models/gaussian/fused_pass.hpp>
#include <hybridscan/steps/detail/modes.hpp>

namespace hybridscan::detail::engine {

/// The errors that an ascent assumes. Only for a StudentT are they exactly the model's.
struct AssumedErrors {
  /// So large that an ascent is least squares.
  static constexpr double normal_nu = 1e250;

  /// A family of the user's counts as t with 4 degrees of freedom.
  static AssumedErrors of(const AnyFamily& family, double skew) {
    if (const auto* t = family.target<StudentT>()) {
      return {.nu = t->nu(), .estimates_nu = t->is_estimated(), .skew = skew};
    }
    const auto* hyperbolic = family.target<Hyperbolic>();
    return {.skew = skew, .hyperbolic_shape = hyperbolic != nullptr ? hyperbolic->shape() : 0};
  }

  double nu = 4;
  bool estimates_nu = false;
  double skew = 0;
  /// If it is positive, the errors are hyperbolic. Their tails are light, so the posterior has one mode.
  double hyperbolic_shape = 0;
};

/// A point of TPosterior, by name.
struct RegressionFit {
  static RegressionFit at(const Eigen::VectorXd& point, Index coefficients, double given_nu) {
    return {point.head(coefficients), std::exp(point[coefficients]),
            point.size() > coefficients + 1 ? std::exp(point[coefficients + 1]) : given_nu};
  }

  [[nodiscard]] Eigen::VectorXd point(bool has_nu) const {
    Eigen::VectorXd values(theta.size() + 2);
    values << theta, std::log(sigma), std::log(nu);
    return values.head(theta.size() + (has_nu ? 2 : 1));
  }

  Eigen::VectorXd theta;
  double sigma = 1;
  double nu = 4;
};

inline Eigen::ArrayXd residuals_of(const RowPanels& data, const Eigen::VectorXd& theta) {
  Eigen::ArrayXd all(data.rows());
  FusedPass(data).each_panel(theta, [&](Index first, const VectorRef& r) { all.segment(first, r.size()) = r; });
  return all;
}

/// The definition, the panels and the rows must outlive it.
class Ascent {
 public:
  /// `data` is the panels' rows, or some of them.
  Ascent(const Definition& model, const solver::PanelRegression& panels, const RowPanels& data,
         const AssumedErrors& errors)
      : model_(&model),
        panels_(&panels),
        data_(&data),
        errors_(errors),
        posterior_(model, panels, errors.estimates_nu ? std::nullopt : std::optional(errors.nu)),
        count_(static_cast<double>(data.rows())),
        system_(panels.size()),
        change_(panels.size()) {}

  /// `kept` is 1 for each row that counts, and 0 for the others.
  void keep(const Eigen::VectorXd& kept) {
    kept_ = kept;
    count_ = kept.sum();
  }

  [[nodiscard]] double freedom() const { return count_ - static_cast<double>(model_->predictor.span.rank); }
  [[nodiscard]] Index steps() const { return steps_; }

  /// This theta, with the scale of the median residual among those that it need not fit.
  [[nodiscard]] RegressionFit start_at(const Eigen::VectorXd& theta) const {
    Eigen::ArrayXd sizes = residuals_of(*data_, theta).abs();
    const auto middle = sizes.begin() + std::min(data_->rows() - 1, (data_->rows() + model_->predictor.span.rank) / 2);
    std::nth_element(sizes.begin(), middle, sizes.end());
    return {theta, std::max(*middle, model_->likelihood.scale.rounding), errors_.nu};
  }

  /// Stops when a step is small beside the posterior's spread, or early at a known mode. Returns whether it ended
  /// elsewhere.
  bool converge(RegressionFit& fit, const Modes& known = {}) {
    constexpr int most_steps = 150;
    double length = infinity;
    for (int i = 0; i < most_steps && length > 1e-3; ++i) {
      length = step(fit);
      if (known.surround(fit.point(errors_.estimates_nu))) {
        return false;
      }
    }
    return true;
  }

  /// Returns the squared length of the step, in posterior standard deviations. It is 0 if there is none to take.
  double step(RegressionFit& fit) {
    ++steps_;
    const double pull = weigh_rows(fit);
    set_system(fit, 1);
    if (!system_.try_factor()) {
      return 0;
    }
    system_.solve(change_);
    double length = system_.explained();
    const ResolvedPrior& prior = model_->prior;
    if (const double count = (is_conjugate() ? count_ : std::max(0.0, freedom())) + 2 * prior.sigma2_shape; count > 0) {
      const double prior_squares = 2 * prior.sigma2_scale + (is_conjugate() ? panels_->prior_squares(fit.theta) : 0);
      const double tilts = errors_.skew == 0 ? 0 : count_;
      const double factor = (pull + tilts + prior_squares / (fit.sigma * fit.sigma)) / (count + tilts);
      const double sigma = std::max(std::sqrt(factor) * fit.sigma, model_->likelihood.scale.rounding);
      length += count_ * std::pow(2 * std::log(sigma / fit.sigma), 2);
      fit.sigma = sigma;
    }
    fit.theta += change_;
    return length + (errors_.estimates_nu ? step_nu(fit) : 0);
  }

  /// The approximation at the end of an ascent. Its log density is right only for t errors and all the rows.
  [[nodiscard]] std::optional<Mode> mode_at(const RegressionFit& fit) {
    const Index p = panels_->size();
    const Eigen::VectorXd point = fit.point(errors_.estimates_nu);
    weigh_rows(fit);
    set_system(fit, (fit.nu + 1) / (fit.nu + 3));  // The weights overstate the information by as much.
    const Eigen::ArrayXd shares = 1 / (1 + (residuals_of(*data_, fit.theta) / fit.sigma).square() / fit.nu);
    Eigen::MatrixXd precision = nu_information_ * Eigen::MatrixXd::Identity(point.size(), point.size());
    precision.topLeftCorner(p, p) = system_.precision();
    precision(p, p) =
        1 + 4 * model_->prior.sigma2_scale / (fit.sigma * fit.sigma) + 2 * (fit.nu + 1) * (shares * (1 - shares)).sum();
    const Eigen::LLT<Eigen::MatrixXd> cholesky(precision);
    if (!is_positive_definite(cholesky)) {
      return std::nullopt;
    }
    return Mode(point, cholesky.matrixL(), posterior_(*data_, point));
  }

 private:
  [[nodiscard]] bool is_conjugate() const { return model_->prior.predictor.kind == PriorKind::conjugate; }

  /// Forms the Gram matrix under each row's mean weight. Returns the sum of each row's score times its error.
  double weigh_rows(const RegressionFit& fit) {
    const double precision = 1 / (fit.sigma * fit.sigma);
    double pull = 0;
    pass_.gram(fit.theta, [&](Index first, VectorRef r, VectorRef weights) {
      const auto squares = r.array().square() * precision;
      if (errors_.hyperbolic_shape > 0) {
        weights = 2 * (2 * squares + std::pow(errors_.hyperbolic_shape - 0.5, 2)).rsqrt();
      } else {
        weights = (fit.nu + 1) / (squares + fit.nu);
      }
      if (kept_.size() > 0) {
        weights.array() *= kept_.segment(first, r.size()).array();
      }
      pull += weighted_dot(weights, r, r) * precision;
      for (Index i = 0; i < r.size() && errors_.skew != 0; ++i) {
        pull -= weights[i] > 0 ? add_tilt(r[i], weights[i], fit.sigma) : 0;
      }
    });
    return pull;
  }

  /// Newton's terms for the factor Phi(skew e). Returns its score times e.
  double add_tilt(double& r, double& weight, double sigma) const {
    const double x = errors_.skew * r / sigma;
    const double hazard =
        x < -30 ? -x - 1 / x : std::exp(-x * x / 2 - log_normal_cdf(x)) / std::sqrt(2 * std::numbers::pi);
    const double curvature = errors_.skew * errors_.skew * (x < -30 ? 1 : hazard * (hazard + x));
    r = (weight * r - errors_.skew * sigma * hazard) / (weight + curvature);
    weight += curvature;
    return x * hazard;
  }

  /// A sample of the rows may leave a direction without data, so its steps are damped a little.
  void set_system(const RegressionFit& fit, double data_share) {
    const double precision = 1 / (fit.sigma * fit.sigma);
    panels_->set_system(system_, pass_.last_gram(), data_share * precision, is_conjugate() ? precision : 1, fit.theta);
    if (count_ < static_cast<double>(model_->rows())) {
      system_.precision().diagonal().array() += 1e-10 * (system_.precision().diagonal().array() + 1e-4);
    }
  }

  /// Newton's step for log nu, by differences.
  double step_nu(RegressionFit& fit) {
    constexpr double gap = 0.1;
    Eigen::MatrixXd points = fit.point(true).replicate(1, 3);
    points.bottomRows<1>() += Eigen::RowVector3d(-gap, 0, gap);
    Eigen::Vector3d heights;
    posterior_(*data_, points, heights);
    nu_information_ = std::max(1.0, (2 * heights[1] - heights[0] - heights[2]) / (gap * gap));
    const double change = std::clamp((heights[2] - heights[0]) / (2 * gap * nu_information_), -0.5, 0.5);
    fit.nu *= std::isfinite(change) ? std::exp(change) : 1;
    return nu_information_ * change * change;
  }

  const Definition* model_;
  const solver::PanelRegression* panels_;
  const RowPanels* data_;
  AssumedErrors errors_;
  TPosterior posterior_;
  /// Empty if every row is kept.
  Eigen::VectorXd kept_;
  double count_;
  NormalSystem system_;
  Eigen::VectorXd change_;
  FusedPass pass_{*data_};
  double nu_information_ = 1;
  Index steps_ = 0;
};

}  // namespace hybridscan::detail::engine
