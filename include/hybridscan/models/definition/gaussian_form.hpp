#pragma once

// A predictor and its normal prior, written as the weighted regression that the Gaussian block takes. Each row is
// multiplied by the root of its given weight, so nothing that works on this form needs to know of those weights.

#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include <Eigen/Cholesky>

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/definition/prior_rows.hpp>
#include <hybridscan/models/definition/theta_map.hpp>
#include <hybridscan/models/gaussian/theta_solver.hpp>

namespace hybridscan::detail::definition {

/// Whether a design holds every column, or leaves the shrunk ones and the terms to a back end that stores them itself.
enum class Holding { all_columns, unshrunk_columns };

struct GaussianForm {
  /// A prior with no shrunk column or no terms leaves those out. The span is of its unshrunk columns.
  GaussianForm(const Definition& model, const Span& span, const PredictorPrior& prior,
               Holding holding = Holding::all_columns);

  /// Of the whole model.
  explicit GaussianForm(const Definition& model, Holding holding = Holding::all_columns)
      : GaussianForm(model, model.predictor.span, model.prior.predictor, holding) {}

  /// theta at 0, with its residual. The shrunk coefficients have this variance, and the terms these covariances,
  /// which are those of their effects in theta.
  [[nodiscard]] solver::Working working_at(double shrunk_variance,
                                           const std::vector<Eigen::MatrixXd>& covariances) const {
    solver::Working working;
    working.theta.setZero(design.size());
    working.residual = design.response;
    working.weights.setOnes(design.all_rows());
    working.log_variances.setConstant(design.dense.cols() - design.flat, std::log(shrunk_variance));
    working.log_squares.setZero(working.log_variances.size());
    for (std::size_t i = 0; i < coordinates.terms.size(); ++i) {
      if (const TermPlace& term = coordinates.terms[i]; term.sparse >= 0) {
        working.precisions.emplace_back(covariances[i].llt().solve(Eigen::MatrixXd::Identity(term.width, term.width)));
      } else {
        working.log_variances.segment(term.first - design.flat, term.count).setConstant(std::log(covariances[i](0, 0)));
      }
    }
    return working;
  }

  solver::WeightedDesign design;
  ThetaMap coordinates;
  PriorRows prior_rows;
  /// Takes the whitened coordinates to the coefficients of the span's centred, scaled columns.
  Eigen::MatrixXd scaled_basis;
  std::optional<solver::ThetaPlan> plan;

 private:
  Index place_columns(const Definition& model, const Span& span, const PredictorPrior& prior, Holding holding);
  static Eigen::MatrixXd scaled_root(const Span& span, const PredictorPrior& prior);
  void whiten(const Span& span, const Eigen::MatrixXd& prior_root, double typical);
  void add_unshrunk(const Definition& model, const Span& span, const PredictorPrior& prior);
  void add_shrunk(const Definition& model, const PredictorPrior& prior);
  void add_terms(const Definition& model);
  void add_cut_rows(const PredictorPrior& prior, Index count);
  void take_out_unshrunk(double sigma);
};

}  // namespace hybridscan::detail::definition

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/definition/impl/gaussian_form.ipp>
#endif
