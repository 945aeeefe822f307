#pragma once

#include <hybridscan/models/gaussian/variance_jumps.hpp>

namespace hybridscan::detail::solver {

/// The jumps of single packed columns under equal weights, with one pass over the rows for a panel's products and one
/// for its changes. Call it for all the packed columns in order: the residual lags until a panel's last.
/// One object serves one design.
class PanelJumps {
 public:
  bool operator()(const WeightedDesign& design, Index j, double candidate, Working& working, Engine& rng) {
    if (data_grams_.size() == 0) {
      form_grams(design);
    }
    const Index packed = j - design.flat;
    const Index within = packed % panel;
    if (within == 0) {
      scores_ = design.packed.products(packed, working.weights, working.residual);
    }
    const PanelVector gram_column =
        working.weights[0] * data_grams_.col(packed) + working.weights.tail<1>()[0] * prior_grams_.col(packed);
    const double before = working.theta[j];
    const bool accepted = jump_.given_sums(design, j, candidate, {gram_column[within], scores_[within]}, working, rng);
    changes_[within] = working.theta[j] - before;
    scores_ -= changes_[within] * gram_column;
    if (within == panel - 1) {
      design.packed.add_fit(packed - within, changes_, -1, working.residual);
    }
    return accepted;
  }

 private:
  static constexpr Index panel = PackedColumns::panel;

  void form_grams(const WeightedDesign& design) {
    data_grams_.resize(panel, design.packed.size());
    prior_grams_.resize(panel, design.packed.size());
    for (Index first = 0; first < design.packed.size(); first += panel) {
      const auto x = design.dense.middleCols(design.flat + first, panel);
      data_grams_.middleCols(first, panel) = large_gram(x.topRows(design.rows));
      prior_grams_.middleCols(first, panel) = large_gram(x.bottomRows(design.prior_rows()));
    }
  }

  VarianceJump jump_;
  /// X'Wr for the current panel, and the changes in its coefficients.
  PanelVector scores_ = PanelVector::Zero();
  PanelVector changes_ = PanelVector::Zero();
  /// Each panel's X'X, side by side: over the data's rows, and over the prior's.
  Eigen::Matrix<double, panel, Eigen::Dynamic> data_grams_;
  Eigen::Matrix<double, panel, Eigen::Dynamic> prior_grams_;
};

}  // namespace hybridscan::detail::solver
