#pragma once

#include <concepts>
#include <utility>

#include <hybridscan/linalg/detail/row_panels.hpp>

namespace hybridscan::detail {

/// The residuals r = y - X c, the weights that a policy makes of them, and the Gram matrix
///   [X'WX  X'Wr]
///   [r'WX  r'Wr],
/// all in one pass over the rows. The data must outlive it.
class FusedPass {
 public:
  /// The row weights multiply the policy's. Empty ones are all 1.
  explicit FusedPass(const RowPanels& data, Eigen::VectorXd row_weights = {})
      : data_(&data), row_weights_(std::move(row_weights)), gram_(data.predictors() + 1, data.predictors() + 1) {}

  /// Calls visit(first row, residuals) for each panel.
  template <std::invocable<Index, VectorRef> Visit>
  void each_panel(const VectorView& c, Visit visit) {
    for (Index first = 0; first < data_->rows(); first += RowPanels::height) {
      data_->residuals(first, c, residuals_);
      visit(first, VectorRef(residuals_.head(data_->rows_at(first))));
    }
  }

  /// Calls weigh(first row, residuals, weights) for each panel, which sets the weights, and may put working residuals
  /// in the place of the others. Returns the Gram matrix, of which only the lower triangle is formed.
  template <std::invocable<Index, VectorRef, VectorRef> Weigh>
  const Eigen::MatrixXd& gram(const VectorView& c, Weigh weigh) {
    gram_.setZero();
    each_panel(c, [&](Index first, const VectorRef& residuals) {
      const VectorRef weights = weights_.head(residuals.size());
      weigh(first, residuals, weights);
      if (row_weights_.size() > 0) {
        multiply_entries(weights, row_weights_.segment(first, weights.size()), weights);
      }
      data_->add_gram(first, residuals_, weights_, gram_);
    });
    return gram_;
  }

 private:
  const RowPanels* data_;
  Eigen::VectorXd row_weights_;
  Buffer<> residuals_{RowPanels::height};
  Buffer<> weights_{RowPanels::height};
  Eigen::MatrixXd gram_;
};

}  // namespace hybridscan::detail
