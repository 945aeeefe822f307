#pragma once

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
    constexpr double step = 0.01;
    const Index count = rows.design->rows;
    Eigen::ArrayXd curvatures = Eigen::ArrayXd::Zero(count);
    for (const double side : {-step, step}) {
      rows.candidate.eta = rows.current.eta.array() + side;
      rows.evaluate(rows.family, rows.candidate, Slopes::find);
      curvatures -= rows.candidate.slopes.head(count).array() / (2 * side);
    }
    weights_.setOnes(rows.design->all_rows());
    targets_.setZero(rows.design->all_rows());
    set_lines(rows.current.eta.head(count), rows.current.slopes.head(count), curvatures);
    spreads.setOnes(count);
  }

  /// Gives each row of the data the line that has the value `slopes` at `centres`, and falls by `curvatures`. A row on
  /// a straight stretch of its log-likelihood gets a little weight, so that its target stays near.
  void set_lines(const Eigen::ArrayXd& centres, const Eigen::ArrayXd& slopes, const Eigen::ArrayXd& curvatures) {
    const Eigen::ArrayXd least = 1e-3 * slopes.abs() + 1e-100;
    const Eigen::ArrayXd weights = (curvatures > least).select(curvatures, least);
    weights_.head(weights.size()) = weights;
    targets_.head(weights.size()) = centres + slopes / weights;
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
