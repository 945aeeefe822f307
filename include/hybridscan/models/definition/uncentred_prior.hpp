#pragma once

#include <utility>

#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/models/definition/definition.hpp>

namespace hybridscan::detail::definition {

/// The inverse of the prior's root, which is a root of its covariance; empty if it is flat.
inline Eigen::MatrixXd prior_deviations(const Definition& model) {
  const PredictorPrior& prior = model.prior.predictor;
  return prior.root.size() > 0 ? inverse_of(prior.root) : Eigen::MatrixXd();
}

/// The mean and the covariance of the unshrunk coefficients' normal prior, with the intercept where their columns are
/// 0. It is for reading: a far column's covariance has too few digits to give the prior back.
inline std::pair<Eigen::VectorXd, Eigen::MatrixXd> uncentred_prior(const Definition& model,
                                                                   Eigen::MatrixXd deviations) {
  const PredictorPrior& prior = model.prior.predictor;
  Eigen::VectorXd mean = prior.mean;
  if (const Index intercept = model.predictor.span.intercept; intercept >= 0 && prior.kind != PriorKind::flat) {
    const Eigen::RowVectorXd centres = prior.centres(prior.unshrunk);
    mean[intercept] -= centres.dot(mean);
    deviations.row(intercept) -= centres * deviations;
  }
  return {mean, deviations * deviations.transpose()};
}

}  // namespace hybridscan::detail::definition
