#pragma once

#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/models/gaussian/chosen_rows.hpp>

namespace hybridscan::detail::solver {

/// The back end for a design of flat columns alone. Its rows lie in panels, so one pass over them can find their
/// residuals r, draw their weights, and form the Gram matrix of [X r].
struct PanelRegression {
  explicit PanelRegression(const WeightedDesign& design)
      : data(chosen_panels(design, Eigen::VectorXd::Ones(design.rows))),
        prior_root(design.dense.bottomRows(design.prior_rows())),
        prior_target(design.response.tail(design.prior_rows())),
        prior_precision(prior_root.transpose() * prior_root),
        prior_linear(prior_root.transpose() * prior_target) {}

  [[nodiscard]] Index size() const { return data.predictors(); }

  /// Twice minus the prior's exponent.
  [[nodiscard]] double prior_squares(const VectorView& theta) const {
    return (prior_root.lazyProduct(theta) - prior_target).squaredNorm();
  }

  /// Sets the normal equations for the change from theta, given the Gram matrix of [X r] there:
  ///
  ///   (a X'WX + b P) change = a X'W r + b P (prior mean - theta),
  ///
  /// where a and b weigh the data and the prior, and P is the prior's precision.
  void set_system(NormalSystem& system, const Eigen::MatrixXd& gram, double a, double b,
                  const Eigen::VectorXd& theta) const {
    const Index p = size();
    system.precision().triangularView<Eigen::Lower>() = a * gram.topLeftCorner(p, p) + b * prior_precision;
    system.linear() = a * gram.row(p).head(p) + b * (prior_linear - prior_precision.lazyProduct(theta)).transpose();
  }

  RowPanels data;
  /// The prior's exponent is -|root theta - target|^2 / 2. A flat prior has no rows.
  Eigen::MatrixXd prior_root;
  Eigen::VectorXd prior_target;
  Eigen::MatrixXd prior_precision;
  Eigen::VectorXd prior_linear;
};

}  // namespace hybridscan::detail::solver
