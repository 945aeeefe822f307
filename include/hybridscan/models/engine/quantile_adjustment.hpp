#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/models/engine/layout.hpp>
#include <hybridscan/models/stored/variable_layout.hpp>

namespace hybridscan::detail::engine {

/// The asymmetric Laplace is only a working likelihood, so its posterior has the wrong spread (Yang, Wang and He,
/// 2016). With W the columns of theta, P its prior's precision, and C the covariance of theta with the coefficients b,
/// the right covariance of b is
///
///   V = C' (q (1 - q) / mean(sigma)^2 W'W + P) C.
///
/// With L L' the covariance of b's draws, this multiplies each z = L^-1 (b - mean) by (L^-1 V L^-T)^(1 / 2). The
/// effects follow by their regression on z. No coefficient may be shrunk, and the layout must outlive it.
class QuantileAdjustment {
 public:
  /// The first variables of the draws are the model's own, which have these names.
  QuantileAdjustment(const Layout& layout, const VariableLayout& variables, const std::vector<std::string>& names,
                     const Draws& draws)
      : layout_(&layout),
        thetas_(layout.coordinates.size, draws.length() * draws.chains()),
        sigma_(draws["sigma"].mean()) {
    GlmmState state{layout.definition->pilot.params, {}};
    for (const TermPlace& term : layout.coordinates.terms) {
      covariances_.emplace_back(Eigen::MatrixXd::Zero(term.width, term.width));
    }
    for (Index i = 0; i < thetas_.cols(); ++i) {
      variables.read(names, draws.chain(i / draws.length()).col(i % draws.length()).data(), state.params, state.latent);
      thetas_.col(i) = layout.coordinates.theta_of(state.params);
      for (std::size_t t = 0; t < covariances_.size(); ++t) {
        layout.coordinates.terms[t].centre_covariance(state.params.covariances[t], 1);
        covariances_[t] += state.params.covariances[t] / static_cast<double>(thetas_.cols());
      }
    }
  }

  /// Draws that are too few to give L stay as they are.
  void apply(Draws& draws) && {
    const definition::ThetaMap& map = layout_->coordinates;
    const Index k = map.flat();
    const Index count = thetas_.cols();
    if (k == 0 || count <= 2 * k) {
      return;
    }
    const Eigen::VectorXd mean = thetas_.rowwise().mean();
    thetas_.colwise() -= mean;
    const Eigen::MatrixXd b = thetas_.topRows(k) - map.loadings * thetas_.middleRows(k, map.loadings.cols());
    const Eigen::LLT<Eigen::MatrixXd> covariance(large_gram(b.transpose()) / static_cast<double>(count));
    if (!is_positive_definite(covariance)) {
      return;
    }
    const Eigen::MatrixXd z = large_product(inverse_of(covariance.matrixL()), b);
    const Eigen::MatrixXd slopes = large_product(thetas_, z.transpose()) / static_cast<double>(count);
    // With many effects the slopes' Monte Carlo errors would add up in V. The halves of the draws measure them.
    const Index half = count / 2;
    const Eigen::MatrixXd errors =
        large_product(thetas_.leftCols(half) - large_product(slopes, z.leftCols(half)), z.leftCols(half).transpose()) /
        static_cast<double>(half);
    const auto [values, vectors] = spectrum_of(score_variance(slopes, mean) - score_variance(errors, mean));
    const Eigen::VectorXd stretches = values.cwiseMax(0).cwiseSqrt().array() - 1;
    thetas_ +=
        large_product(large_product(slopes, vectors * stretches.asDiagonal()), large_product(vectors.transpose(), z));
    GlmmParams params;
    for (Index i = 0; i < count; ++i) {
      map.write(thetas_.col(i) + mean, params);
      auto variables = DrawsAccess::chain_to_change(draws, i / draws.length()).col(i % draws.length());
      variables.head(k) = params.beta(map.unshrunk);
      for (Index first = k; const Eigen::MatrixXd& effects : params.effects) {
        variables.segment(std::exchange(first, first + effects.size()), effects.size()) = effects.reshaped();
      }
    }
  }

 private:
  /// A' (q (1 - q) / sigma^2 W'W + P) A, with the prior's weights at this theta.
  [[nodiscard]] Eigen::MatrixXd score_variance(const Eigen::MatrixXd& a, const Eigen::VectorXd& theta) const {
    const solver::WeightedDesign& design = layout_->design;
    const double q = 0.5 - layout_->drift;
    Eigen::MatrixXd scores(design.all_rows(), a.cols());
    Eigen::VectorXd fit;
    for (Index j = 0; j < a.cols(); ++j) {
      fit.setZero(design.all_rows());
      design.add_fit(Eigen::VectorXd(a.col(j)), 1, fit);
      scores.col(j) = fit;
    }
    scores.topRows(design.rows) *= std::sqrt(q * (1 - q)) / sigma_;
    design.residuals(theta, fit);
    scores.bottomRows(design.prior_rows()).array().colwise() *=
        layout_->prior_rows.weights(fit.tail(design.prior_rows())).array().sqrt();
    Eigen::MatrixXd total = large_gram(scores);
    for (std::size_t t = 0; t < covariances_.size(); ++t) {
      const TermPlace& term = layout_->coordinates.terms[t];
      Eigen::MatrixXd effects = a.middleRows(term.first, term.width * term.count);
      auto by_level = Eigen::MatrixXd::Map(effects.data(), term.width, term.count * a.cols());
      by_level = inverse_of(covariances_[t].llt().matrixL()) * by_level;
      total += large_gram(effects);
    }
    return total;
  }

  const Layout* layout_;
  /// With a column for each draw.
  Eigen::MatrixXd thetas_;
  /// Posterior means.
  double sigma_;
  std::vector<Eigen::MatrixXd> covariances_;
};

}  // namespace hybridscan::detail::engine
