#pragma once

#include <cmath>
#include <optional>

#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/gaussian/panel_regression.hpp>

namespace hybridscan::detail::engine {

/// A plain regression's posterior under t errors, with the weights integrated out, as a density of the point
/// (theta, log sigma), followed by log nu if that is estimated:
///
///   prior * sigma^-n * prod (1 + r^2 / (nu sigma^2))^(-(nu + 1) / 2) Phi(skew r / sigma).
///
/// The definition and the panels must outlive it.
class TPosterior {
 public:
  /// `nu` is empty if it is estimated.
  TPosterior(const Definition& model, const solver::PanelRegression& panels, std::optional<double> nu)
      : model_(&model), panels_(&panels), nu_(nu) {}

  [[nodiscard]] Index size() const { return panels_->size() + (nu_ ? 1 : 2); }

  /// Of each column of `points`, given these rows of the data. It is -infinity where sigma is rounding error.
  void operator()(const RowPanels& data, const MatrixView& points, VectorRef out) {
    const Index p = panels_->size();
    if (scales_.size() < points.cols()) {
      scales_.resize(points.cols());
      nus_.resize(points.cols());
    }
    for (Index k = 0; k < points.cols(); ++k) {
      nus_[k] = nu_ ? *nu_ : std::exp(points(p + 1, k));
      scales_[k] = std::exp(-2 * points(p, k));
      out[k] = log_density_without_residuals(points.col(k), scales_[k], nus_[k], data.rows());
    }
    const double skew = model_->likelihood.skew;
    residuals_(data, points, [&](Index k, Index /*first*/, const VectorRef& r) {
      out[k] -= (nus_[k] + 1) / 2 * sum_log_one_plus(r, scales_[k] / nus_[k]);
      for (Index i = 0; i < r.size() && skew != 0; ++i) {
        out[k] += log_normal_cdf(skew * r[i] * std::sqrt(scales_[k]));
      }
    });
  }

  double operator()(const RowPanels& data, const Eigen::VectorXd& point) {
    Eigen::Vector<double, 1> out;
    (*this)(data, point, out);
    return out[0];
  }

 private:
  [[nodiscard]] double log_density_without_residuals(const VectorView& point, double precision, double nu,
                                                     Index rows) const {
    const ResolvedPrior& prior = model_->prior;
    const double rounding = model_->likelihood.scale.rounding;
    if (!(std::isnormal(precision / nu) && precision * rounding * rounding < 1)) {
      return -infinity;
    }
    const Index p = panels_->size();
    const bool is_conjugate = prior.predictor.kind == PriorKind::conjugate;
    const double power = 2 * prior.sigma2_shape + static_cast<double>(rows + (is_conjugate ? p : 0));
    const double total = -power * point[p] - prior.sigma2_scale * precision -
                         panels_->prior_squares(point.head(p)) * (is_conjugate ? precision : 1) / 2;
    return nu_ ? total
               : total + prior.shape_prior_shape * point[p + 1] - prior.shape_prior_rate * nu +
                     static_cast<double>(rows) * student_t_log_constant(nu);
  }

  const Definition* model_;
  const solver::PanelRegression* panels_;
  std::optional<double> nu_;
  ResidualBatch residuals_;
  /// Of each point: 1 / sigma^2, and nu.
  Eigen::VectorXd scales_;
  Eigen::VectorXd nus_;
};

}  // namespace hybridscan::detail::engine
