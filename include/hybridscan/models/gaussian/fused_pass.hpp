#pragma once

#include <concepts>

#include <hybridscan/linalg/detail/row_panels.hpp>

namespace hybridscan::detail {

/// The residuals r = y - X c, the weights that a policy makes of them, and the Gram matrix
///   [X'WX  X'Wr]
///   [r'WX  r'Wr],
/// all in one pass over the rows. The data must outlive it.
class FusedPass {
 public:
  explicit FusedPass(const RowPanels& data)
      : data_(&data), gram_(Eigen::MatrixXd::Zero(data.predictors() + 1, data.predictors() + 1)) {}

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
      data_->add_gram(first, residuals_, weights_, gram_);
    });
    return gram_;
  }

  /// As gram() last formed it.
  [[nodiscard]] const Eigen::MatrixXd& last_gram() const { return gram_; }
  /// Follows a factor on all the weights.
  void multiply_gram(double factor) { gram_ *= factor; }

 private:
  const RowPanels* data_;
  Buffer<> residuals_{RowPanels::height};
  Buffer<> weights_{RowPanels::height};
  Eigen::MatrixXd gram_;
};

}  // namespace hybridscan::detail
