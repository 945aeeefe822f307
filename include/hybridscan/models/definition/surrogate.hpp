#pragma once

#include <algorithm>
#include <cstdint>

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/models/definition/row_likelihood.hpp>

namespace hybridscan::detail {

/// A weighted normal regression that stands in for a discrete likelihood. It takes the slope of each row's
/// log-likelihood for the line w (t - eta). Samplers make candidates with it, and never judge them by it.
class Surrogate {
 public:
  /// Takes the tangents at the current rows, as a step of IRLS does. It needs their slopes, and loses the candidate.
  void touch(RowLikelihood& rows) {
    const double step = 0.01 * std::min(1.0, rows.family.family.link_unit());
    Eigen::ArrayXd curvatures = Eigen::ArrayXd::Zero(rows.current.eta.size());
    for (const double side : {-step, step}) {
      rows.candidate.eta = rows.current.eta.array() + side;
      rows.evaluate(rows.family, rows.candidate, Slopes::find);
      curvatures -= rows.candidate.slopes.array() / (2 * side);
    }
    const Index prior = rows.design->prior_rows();
    curvatures.tail(prior) = rows.prior_rows.curvatures(rows.current.eta.tail(prior));
    set_lines(rows.current.eta, rows.current.slopes, curvatures);
    spreads.setOnes(curvatures.size());
  }

  /// Gives each row the line that has the value `slopes` at `centres`, and falls by `curvatures`. A row on
  /// a straight stretch of its log-likelihood gets a little weight, so that its target stays near.
  void set_lines(const Eigen::ArrayXd& centres, const Eigen::ArrayXd& slopes, const Eigen::ArrayXd& curvatures) {
    const Eigen::ArrayXd least = 1e-3 * slopes.abs() + 1e-100;
    weights_ = (curvatures > least).select(curvatures, least);
    targets_ = centres + slopes / weights_.array();
    ++stamp_;
  }

  /// Gives the Gaussian block the weights w, and the residual t - eta.
  void linearise(const RowLikelihood& rows, solver::Working& working) const {
    if (working.weights_stamp != stamp_) {
      working.weights = weights_;
      working.weights_stamp = stamp_;
      working.equal_weights = false;
    }
    working.residual = targets_ - rows.current.eta;
  }

  [[nodiscard]] const Eigen::VectorXd& weights() const { return weights_; }
  /// It changes whenever the lines do.
  [[nodiscard]] std::int64_t stamp() const { return stamp_; }

  void save(Writer& out) const { out(weights_, targets_, spreads, stamp_); }
  void load(Reader& in) { in(weights_, targets_, spreads, stamp_); }

  /// The posterior sd of each row's eta; 1 until a sampler has measured it.
  Eigen::VectorXd spreads;

 private:
  Eigen::VectorXd weights_;
  Eigen::VectorXd targets_;
  std::int64_t stamp_ = 0;
};

}  // namespace hybridscan::detail
