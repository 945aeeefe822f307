#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include <Eigen/Cholesky>
#include <Eigen/QR>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/models/definition/gaussian_form.hpp>

namespace hybridscan::detail::definition {

HYBRIDSCAN_COMPILED_ONCE GaussianForm::GaussianForm(const Definition& model, const Span& span,
                                                    const PredictorPrior& prior, Holding holding)
    : prior_rows(prior, model.likelihood.categories()) {
  const Likelihood& likelihood = model.likelihood;
  const Index root_rows = prior.kind == PriorKind::flat ? 0 : span.size();
  const Index cut_rows = std::max<Index>(0, likelihood.categories() - 2);
  const Index dense_columns = place_columns(model, span, prior, holding);
  require_memory(16 * static_cast<double>(model.rows()) * static_cast<double>(dense_columns),
                 text(model.rows(), " rows of ", dense_columns, " columns"),
                 "leave out columns, or average repeated rows");
  design.dense.setZero(model.rows() + root_rows + cut_rows, dense_columns);
  design.response.setZero(design.dense.rows());
  design.response.head(model.rows()) =
      likelihood.root_weights.array() *
      (likelihood.response.array() - (span.intercept >= 0 ? likelihood.scale.level : 0));
  if (span.size() > 0) {
    add_unshrunk(model, span, prior);
  }
  if (holding == Holding::all_columns) {
    add_shrunk(model, prior);
    add_terms(model);
  }
  if (cut_rows > 0) {
    add_cut_rows(prior, cut_rows);
  }
  take_out_unshrunk(likelihood.scale.typical * likelihood.scale.root_weight);
  plan.emplace(design, !likelihood.errors || likelihood.errors->has_unit_weights());
}

/// Returns the number of dense columns. A Z with several levels in a row is dense, like a known covariance.
HYBRIDSCAN_COMPILED_ONCE Index GaussianForm::place_columns(const Definition& model, const Span& span,
                                                           const PredictorPrior& prior, Holding holding) {
  const Predictor& predictor = model.predictor;
  design.rows = model.rows();
  design.flat = span.size();
  coordinates.columns = predictor.x.cols();
  coordinates.unshrunk = span.columns;
  coordinates.intercept = span.intercept;
  coordinates.unshrunk_centres = span.centres;
  coordinates.unshrunk_scales = span.scales;
  coordinates.origin.setZero(span.size());
  if (span.intercept >= 0) {
    coordinates.origin[span.intercept] = model.likelihood.scale.level;
  }
  if (!prior.shrunk.empty()) {
    coordinates.shrunk = predictor.shrunk;
    coordinates.shrunk_centres = predictor.shrunk_centres;
    coordinates.shrunk_scales = predictor.shrunk_scales;
  }
  Index dense_columns = span.size() + std::ssize(prior.shrunk);
  for (std::size_t i = 0; i < prior.terms.size(); ++i) {
    const Term& term = predictor.terms[i];
    TermPlace& place = coordinates.terms.emplace_back();
    place = {.count = std::ssize(term.levels), .width = term.width(), .known = term.known};
    place.prior.scales = prior.terms[i].sd_scales;
    if (const TermPrior& given = prior.terms[i]; given.sd_scales.size() == 0) {
      place.prior = {model.likelihood.scale.spread * term.sizes().cwiseInverse(), {{given.shape, given.rate}}};
    }
    if (const TermPrior& given = prior.terms[i]; given.centres.size() > 0) {
      place.prior.scales = given.centred_scales;
      place.prior.origin = {find_intercept(term.columns), given.centres, given.sd_scales};
    }
    if (model.stated.covers(i, term.width())) {
      auto& stated = place.prior.stated.emplace(
          CovariancePrior::Stated{{}, model.stated.correlations.value_or(StatedLaw()).shape});
      for (Index k = 0; k < term.width(); ++k) {
        const StatedLaw* law = model.stated.sd(i, k);
        stated.sds.push_back(law != nullptr ? *law : StatedLaw{.freedom = 2, .scale = place.prior.scales[k]});
      }
    }
    if (holding == Holding::unshrunk_columns) {
      place.first = std::exchange(dense_columns, dense_columns + place.count);
      place.sparse = static_cast<Index>(i);
    } else if (!term.has_one_level_a_row()) {
      place.known.root = place.known.inverse = Eigen::MatrixXd::Identity(place.count, place.count);
    }
    if (place.known.root.size() > 0) {
      place.count = place.known.root.cols();
      place.first = std::exchange(dense_columns, dense_columns + place.count);
    }
  }
  coordinates.size = dense_columns;
  return holding == Holding::all_columns ? dense_columns : span.size();
}

/// The prior's root for the coefficients of the centred, scaled columns. If the prior has the span's own centres, no
/// large number enters.
HYBRIDSCAN_COMPILED_ONCE Eigen::MatrixXd GaussianForm::scaled_root(const Span& span, const PredictorPrior& prior) {
  if (prior.kind == PriorKind::flat) {
    return {0, span.size()};
  }
  Eigen::MatrixXd root = prior.root;
  if (span.intercept >= 0) {
    root += prior.root.col(span.intercept) * (prior.centres(span.columns) - span.centres).transpose();
  }
  return root * span.scales.cwiseInverse().asDiagonal();
}

/// Whitens the data's and the prior's roots together, so that a column's unit and origin cost no digits. It then
/// rotates the result, so that the directions which the data inform come first.
HYBRIDSCAN_COMPILED_ONCE void GaussianForm::whiten(const Span& span, const Eigen::MatrixXd& prior_root,
                                                   double typical) {
  constexpr double uninformed = 1e-6;
  Eigen::MatrixXd stacked(span.fitted_root.rows() + prior_root.rows(), span.size());
  stacked.topRows(span.fitted_root.rows()) = span.fitted_root * std::sqrt(static_cast<double>(design.rows)) / typical;
  stacked.bottomRows(prior_root.rows()) = prior_root;
  const Eigen::VectorXd norms = stacked.colwise().stableNorm();
  const Eigen::ColPivHouseholderQR<Eigen::MatrixXd> both(stacked * norms.cwiseInverse().asDiagonal());
  const Eigen::MatrixXd upper = both.matrixR().topRows(span.size()).triangularView<Eigen::Upper>();
  const Eigen::MatrixXd root = upper * both.colsPermutation().transpose() * norms.asDiagonal();
  const Eigen::MatrixXd inverse = norms.cwiseInverse().asDiagonal() *
                                  (both.colsPermutation() * upper.triangularView<Eigen::Upper>().solve(
                                                                Eigen::MatrixXd::Identity(span.size(), span.size())));

  const Eigen::ColPivHouseholderQR<Eigen::MatrixXd> data((span.root * inverse).transpose() / typical);
  const Eigen::MatrixXd rotation = data.householderQ();
  scaled_basis = inverse * rotation;
  if (!scaled_basis.allFinite()) {
    refuse("the prior's scale is too far from the data's for double precision");
  }
  coordinates.informed = std::min(span.rank, (data.matrixR().diagonal().array().abs() > uninformed).count());
  coordinates.basis = span.to_given_units() * scaled_basis;
  coordinates.whitening = rotation.transpose() * root;
}

HYBRIDSCAN_COMPILED_ONCE void GaussianForm::add_unshrunk(const Definition& model, const Span& span,
                                                         const PredictorPrior& prior) {
  constexpr Index strip = 4096;
  const ResponseScale& scale = model.likelihood.scale;
  const Eigen::MatrixXd root = scaled_root(span, prior);
  whiten(span, root / (prior.kind == PriorKind::conjugate ? scale.typical * scale.root_weight : 1), scale.typical);
  for (Index first = 0; first < design.rows; first += strip) {
    const Index count = std::min(strip, design.rows - first);
    design.dense.block(first, 0, count, design.flat) =
        model.likelihood.root_weights.segment(first, count).asDiagonal() *
        large_product(span.rows_of(model.predictor.x, first, count), scaled_basis);
  }
  if (prior.kind != PriorKind::flat) {
    design.dense.block(design.rows, 0, design.flat, design.flat) = root * scaled_basis;
    design.response.segment(design.rows, design.flat) = prior.root * (prior.mean - coordinates.origin);
  }
}

/// Centring comes first, and keeps all the digits of a column that varies little around a large value.
HYBRIDSCAN_COMPILED_ONCE void GaussianForm::add_shrunk(const Definition& model, const PredictorPrior& prior) {
  for (Index j = 0; j < std::ssize(coordinates.shrunk); ++j) {
    const Index given = coordinates.shrunk[static_cast<std::size_t>(j)];
    const double centre = coordinates.shrunk_centres[j];
    const double scale = coordinates.shrunk_scales[j];
    auto column = design.dense.col(design.flat + j);
    column.head(design.rows) =
        scale * (model.predictor.x.col(given).array() - centre) * model.likelihood.root_weights.array();
    if (prior.kind != PriorKind::flat && coordinates.intercept >= 0) {
      column.segment(design.rows, design.flat) =
          prior.root.col(coordinates.intercept) * (scale * (prior.centres[given] - centre));
    }
  }
}

HYBRIDSCAN_COMPILED_ONCE void GaussianForm::add_terms(const Definition& model) {
  const auto weights = model.likelihood.root_weights.asDiagonal();
  for (std::size_t i = 0; i < coordinates.terms.size(); ++i) {
    const Term& term = model.predictor.terms[i];
    if (TermPlace& place = coordinates.terms[i]; place.known.root.size() > 0) {
      design.dense.block(0, place.first, design.rows, place.count) = weights * (term.z_of(0) * place.known.root);
    } else {
      place.first = design.size();
      place.sparse = std::ssize(design.terms);
      Eigen::MatrixXd columns = term.columns;
      if (const auto& origin = place.prior.origin) {
        columns.rowwise() -= origin->centres.transpose();
      }
      design.terms.push_back({place.first, place.count, term.level_of_row, weights * columns});
    }
  }
  coordinates.size = design.size();
}

/// The middle cut's prior is the intercept's. Each other cut gets a copy of the combination of the prior's rows that
/// holds the intercept.
HYBRIDSCAN_COMPILED_ONCE void GaussianForm::add_cut_rows(const PredictorPrior& prior, Index count) {
  const Eigen::RowVectorXd combination = prior.root.col(coordinates.intercept).stableNormalized();
  design.dense.bottomRows(count) =
      (combination * design.dense.middleRows(design.rows, design.flat)).replicate(count, 1);
  design.response.tail(count).setConstant(combination.dot(design.response.segment(design.rows, design.flat)));
}

/// Any loadings give the same model, so the prior's rows only need to keep them finite. `sigma` is a rough one.
HYBRIDSCAN_COMPILED_ONCE void GaussianForm::take_out_unshrunk(double sigma) {
  const auto unshrunk = design.dense.leftCols(design.flat);
  auto later = design.dense.rightCols(design.dense.cols() - design.flat);
  coordinates.loadings.resize(design.flat, later.cols());
  if (coordinates.loadings.size() > 0) {
    const auto data = unshrunk.topRows(design.rows);
    const Eigen::MatrixXd prior = sigma * unshrunk.bottomRows(design.all_rows() - design.rows);
    const Eigen::MatrixXd gram = data.transpose() * data + prior.transpose() * prior;
    coordinates.loadings = gram.ldlt().solve(data.transpose() * later.topRows(design.rows));
    later.noalias() -= unshrunk * coordinates.loadings;
  }
}

}  // namespace hybridscan::detail::definition
