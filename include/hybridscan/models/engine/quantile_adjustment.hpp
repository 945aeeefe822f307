#pragma once

#include <cmath>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/models/engine/layout.hpp>

namespace hybridscan::detail::engine {

/// The asymmetric Laplace is only a working likelihood, so its posterior has the wrong spread (Yang, Wang and He,
/// 2016). With S = L L' the covariance of the coefficients' draws and P their prior's precision, the right one is
///
///   V = S (q (1 - q) / mean(sigma)^2 X'X + P) S.
///
/// This multiplies each draw's distance from the mean by L (L^-1 V L^-T)^(1 / 2) L^-1, in the coordinates of theta.
/// Draws that are too few to give S stay as they are.
inline void adjust_quantile_draws(const Layout& layout, Draws& draws) {
  const solver::WeightedDesign& design = layout.design;
  const Index k = design.flat;
  const Index length = draws.length();
  if (length * draws.chains() <= 2 * k) {
    return;
  }
  const definition::ThetaMap& map = layout.coordinates;
  GlmmParams params{Eigen::VectorXd::Zero(map.columns)};
  Eigen::MatrixXd thetas(k, length * draws.chains());
  for (Index i = 0; i < thetas.cols(); ++i) {
    params.beta(map.unshrunk) = draws.chain(i / length).col(i % length).head(k);
    thetas.col(i) = map.theta_of(params);
  }
  const Eigen::VectorXd mean = thetas.rowwise().mean();
  thetas.colwise() -= mean;
  const Eigen::LLT<Eigen::MatrixXd> covariance(large_gram(thetas.transpose()) / static_cast<double>(thetas.cols() - 1));
  if (!is_positive_definite(covariance)) {
    return;
  }
  const double q = 0.5 - layout.drift;
  const Eigen::MatrixXd root = covariance.matrixL();
  Eigen::MatrixXd scores = large_product(design.dense, root);
  scores.topRows(design.rows) *= std::sqrt(q * (1 - q)) / draws["sigma"].mean();
  Eigen::VectorXd residuals;
  design.residuals(mean, residuals);
  scores.bottomRows(design.prior_rows()).array().colwise() *=
      layout.prior_rows.weights(residuals.tail(design.prior_rows())).array().sqrt();
  const auto [values, vectors] = spectrum_of(large_gram(scores));
  const Eigen::MatrixXd stretch =
      large_product(large_product(root, vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal()),
                    large_product(vectors.transpose(), inverse_of(root)));
  thetas = large_product(stretch, thetas).colwise() + mean;
  for (Index i = 0; i < thetas.cols(); ++i) {
    map.write(thetas.col(i), params);
    DrawsAccess::chain_to_change(draws, i / length).col(i % length).head(k) = params.beta(map.unshrunk);
  }
}

}  // namespace hybridscan::detail::engine
