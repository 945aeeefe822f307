#pragma once

#include <cstddef>
#include <vector>

#include <hybridscan/linalg/detail/row_loops.hpp>
#include <hybridscan/models/effects/detail/covariance_prior.hpp>
#include <hybridscan/models/effects/detail/covariance_root.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail::definition {

/// A random term's place in theta. One with a known covariance L L' has dense columns, and its effects are L theta.
struct TermPlace {
  Index first = 0;
  /// How many independent vectors of effects there are, and their length.
  Index count = 0;
  Index width = 1;
  /// Its position among the design's sparse terms, or -1.
  Index sparse = -1;
  CovariancePrior prior{};
  CovarianceRoot known{};

  /// Where in theta entry k of vector i lies.
  [[nodiscard]] Index at(Index i, Index k) const { return first + i * width + k; }

  /// theta may have the intercepts at the centres of the slopes' columns. With a `sign` of 1 this takes effects there,
  /// and with -1 back to where the columns are 0. They have a row for each level.
  template <class Effects>
  void centre(Effects&& effects, double sign) const {
    for (Index k = 0; k < width && prior.origin; ++k) {
      effects.col(prior.origin->intercept) += sign * prior.origin->centres[k] * effects.col(k);
    }
  }

  void centre_covariance(Eigen::MatrixXd& covariance, double sign) const {
    centre(covariance, sign);
    centre(covariance.transpose(), sign);
  }
};

/// The linear map between theta and the coefficients and effects in the data's units. theta has whitened coordinates of
/// the unshrunk coefficients, then the shrunk ones for their columns as scaled, and then the terms' effects. The later
/// dense columns have the unshrunk ones taken out, so that they can be drawn one at a time.
struct ThetaMap {
  Index columns = 0;
  std::vector<Index> unshrunk;
  std::vector<Index> shrunk;
  /// Its position among the unshrunk columns, or -1.
  Index intercept = -1;
  /// The unshrunk coefficients are origin + basis c. The data inform only the first `informed` entries of c.
  Eigen::VectorXd origin;
  Eigen::MatrixXd basis;
  Index informed = 0;
  /// c is `whitening` times the coefficients of the unshrunk columns, centred and scaled by these.
  Eigen::VectorXd unshrunk_centres;
  Eigen::VectorXd unshrunk_scales;
  Eigen::MatrixXd whitening;
  /// How much of each unshrunk direction was taken out of each later dense column.
  Eigen::MatrixXd loadings;
  Eigen::VectorXd shrunk_centres;
  Eigen::VectorXd shrunk_scales;
  std::vector<TermPlace> terms;
  Index size = 0;

  [[nodiscard]] Index flat() const { return std::ssize(unshrunk); }

  /// Sets the coefficients and the effects. It allocates only the first time.
  void write(const Eigen::VectorXd& theta, GlmmParams& params) const {
    params.beta.setZero(columns);
    double centring = 0;
    for (Index j = 0; j < std::ssize(shrunk); ++j) {
      params.beta[column(shrunk, j)] = theta[flat() + j] * shrunk_scales[j];
      centring += shrunk_centres[j] * params.beta[column(shrunk, j)];
    }
    for (Index k = 0; k < flat(); ++k) {
      const double along = theta[k] - loadings.row(k).dot(theta.segment(flat(), loadings.cols()));
      for (Index i = 0; i < flat(); ++i) {
        params.beta[column(unshrunk, i)] += basis(i, k) * along;
      }
    }
    for (Index i = 0; i < flat(); ++i) {
      params.beta[column(unshrunk, i)] += origin[i] - (i == intercept ? centring : 0);
    }
    params.effects.resize(terms.size());
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const TermPlace& term = terms[i];
      if (term.sparse >= 0) {
        params.effects[i] = Eigen::MatrixXd::Map(theta.data() + term.first, term.width, term.count).transpose();
        term.centre(params.effects[i], -1);
        continue;
      }
      params.effects[i].setZero(term.known.root.rows(), 1);
      for (Index j = 0; j < term.count; ++j) {
        axpy(theta[term.first + j], term.known.root.col(j), params.effects[i].col(0));
      }
    }
  }

  [[nodiscard]] Eigen::VectorXd theta_of(const GlmmParams& params) const {
    Eigen::VectorXd theta(size);
    const Eigen::VectorXd shrunk_beta = params.beta(shrunk);
    theta.segment(flat(), shrunk_beta.size()) = shrunk_beta.cwiseQuotient(shrunk_scales);
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const TermPlace& term = terms[i];
      Eigen::MatrixXd independent = term.sparse >= 0 ? params.effects[i] : term.known.inverse * params.effects[i];
      term.centre(independent, 1);
      Eigen::MatrixXd::Map(theta.data() + term.first, term.width, term.count) = independent.transpose();
    }
    const Eigen::VectorXd shift = params.beta(unshrunk) - origin;
    Eigen::VectorXd scaled = unshrunk_scales.cwiseProduct(shift);
    if (intercept >= 0) {
      scaled[intercept] += unshrunk_centres.dot(shift) + shrunk_centres.dot(shrunk_beta);
    }
    theta.head(flat()) = whitening * scaled + loadings * theta.segment(flat(), loadings.cols());
    return theta;
  }

 protected:
  static Index column(const std::vector<Index>& chosen, Index j) { return chosen[static_cast<std::size_t>(j)]; }
};

}  // namespace hybridscan::detail::definition
