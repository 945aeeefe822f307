#pragma once

// Metropolis steps on prior variances with their coefficients integrated out. Plain draws cannot take a coefficient
// off a spike, and are slow to take it away from 0 under any sparse prior.
//
// For a few columns X with the prior standard deviations S, the coefficients S^-1 beta have the precision
// A = I + S X'WX S and the linear term a = S X'W (r + X beta). So the likelihood of S is |A|^(-1/2) exp(a' A^-1 a / 2).
// The candidate comes from the prior, so that likelihood alone makes the acceptance ratio.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <hybridscan/models/gaussian/weighted_design.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail::solver {

inline constexpr std::size_t largest_jump = 4;

/// x'Wx and x'Wr for one column x.
struct ColumnSums {
  double information;
  double score;
};

/// The columns' log variances become `candidates`, which were drawn from their prior, or stay as they are. Either way
/// their coefficients are then drawn afresh. One object serves one design.
class VarianceJump {
 public:
  /// Returns whether the candidates were accepted.
  bool operator()(const WeightedDesign& design, std::span<const Index> columns, const VectorView& candidates,
                  Working& working, Engine& rng) {
    const auto is_on_spike = [&](Index j) { return working.log_variances[j - design.flat] == -infinity; };
    if ((candidates.array() == -infinity).all() && std::all_of(columns.begin(), columns.end(), is_on_spike)) {
      return false;
    }
    if (columns.size() > 1) {
      return jump_together(design, columns, candidates, working, rng);
    }
    const Index j = columns[0];
    const double before = working.theta[j];
    const bool accepted = given_sums(design, j, candidates[0], sums_of(design, j, working), working, rng);
    design.add_column(j, before - working.theta[j], working.residual);
    return accepted;
  }

  /// The same for one column. It leaves the residual behind.
  bool given_sums(const WeightedDesign& design, Index j, double candidate, ColumnSums sums, Working& working,
                  Engine& rng) {
    double& log_variance = working.log_variances[j - design.flat];
    const double linear = sums.score + sums.information * working.theta[j];
    double scale = scale_of(log_variance);
    double precision = 1 + scale * scale * sums.information;
    bool accepted = candidate == log_variance;
    if (!accepted) {
      const double new_scale = scale_of(candidate);
      const double new_precision = 1 + new_scale * new_scale * sums.information;
      const double gain = linear * linear * (new_scale * new_scale / new_precision - scale * scale / precision);
      accepted = gain + std::log(precision / new_precision) > -2 * standard_exponential(rng);
      scale = accepted ? new_scale : scale;
      precision = accepted ? new_precision : precision;
      log_variance = accepted ? candidate : log_variance;
    }
    const double value =
        log_variance == -infinity ? 0 : (scale * linear + standard_normal(rng) * std::sqrt(precision)) / precision;
    working.theta[j] = scale * value + 0.0;
    working.log_squares[j - design.flat] = value == 0 ? -infinity : log_variance + std::log(value * value);
    return accepted;
  }

 private:
  using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, largest_jump>;
  using Square = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, largest_jump, largest_jump>;

  /// The distribution of S^-1 beta: A = L L', and L^-1 a.
  struct Conditional {
    Conditional(const Square& gram, const Vector& linear, const Vector& scales)
        : cholesky(Square::Identity(gram.rows(), gram.rows()) +
                   gram.cwiseProduct(scales.lazyProduct(scales.transpose()))),
          whitened(cholesky.matrixL().solve(scales.cwiseProduct(linear))) {}

    [[nodiscard]] double log_likelihood() const {
      return whitened.squaredNorm() / 2 - cholesky.matrixLLT().diagonal().array().log().sum();
    }

    Eigen::LLT<Square> cholesky;
    Vector whitened;
  };

  bool jump_together(const WeightedDesign& design, std::span<const Index> columns, const VectorView& candidates,
                     Working& working, Engine& rng) {
    const Index size = std::ssize(columns);
    const auto column = [&](Index k) { return columns[static_cast<std::size_t>(k)]; };
    Square gram(size, size);
    Vector linear(size);
    Vector scales(size);
    for (Index k = 0; k < size; ++k) {
      const ColumnSums sums = sums_of(design, column(k), working);
      gram(k, k) = sums.information;
      linear[k] = sums.score;
      scales[k] = scale_of(working.log_variances[column(k) - design.flat]);
      for (Index l = 0; l < k; ++l) {
        gram(k, l) = gram(l, k) = working.dot(design.dense.col(column(k)), design.dense.col(column(l)));
      }
    }
    const Vector before = working.theta(columns);
    linear += gram.lazyProduct(before);

    const Conditional current(gram, linear, scales);
    std::transform(candidates.begin(), candidates.end(), scales.begin(), [&](double value) { return scale_of(value); });
    const Conditional proposed(gram, linear, scales);
    if (!is_positive_definite(current.cholesky)) {  // no jump leads here, so none may leave
      return false;
    }
    const bool accepted = is_positive_definite(proposed.cholesky) &&
                          proposed.log_likelihood() - current.log_likelihood() > -standard_exponential(rng);

    const Conditional& chosen = accepted ? proposed : current;
    Vector standardized = chosen.whitened.unaryExpr([&](double mean) { return mean + standard_normal(rng); });
    chosen.cholesky.matrixU().solveInPlace(standardized);
    for (Index k = 0; k < size; ++k) {
      if (accepted) {
        working.log_variances[column(k) - design.flat] = candidates[k];
      }
      working.set_standardized(design, column(k), standardized[k]);
      design.add_column(column(k), before[k] - working.theta[column(k)], working.residual);
    }
    return accepted;
  }

  /// exp(log_variance / 2). It remembers the last, since under a slab every column has the same.
  double scale_of(double log_variance) {
    if (log_variance == -infinity) {
      return 0;
    }
    if (log_variance != last_log_variance_) {
      last_log_variance_ = log_variance;
      last_scale_ = std::exp(log_variance / 2);
    }
    return last_scale_;
  }

  ColumnSums sums_of(const WeightedDesign& design, Index j, const Working& working) {
    const auto x = design.dense.col(j);
    if (!working.equal_weights) {
      return {working.dot(x, x), working.dot(x, working.residual)};
    }
    if (data_norms_.size() == 0) {
      data_norms_ = design.dense.topRows(design.rows).colwise().squaredNorm();
    }
    const double weight = working.weights[0];
    const auto in_prior = x.tail(design.prior_rows());
    const auto weighted = working.weights.tail(design.prior_rows()).cwiseProduct(in_prior);
    return {weight * data_norms_[j] + weighted.dot(in_prior),
            weight * dot(x.head(design.rows), working.residual.head(design.rows)) +
                weighted.dot(working.residual.tail(design.prior_rows()))};
  }

  double last_log_variance_ = 0;
  double last_scale_ = 1;
  /// x'x over the data's rows, for each dense column.
  Eigen::VectorXd data_norms_;
};

/// Forward selection on a Gram matrix: column j and the fewest others that explain most of it. Empty if a few do not.
inline std::vector<Index> explaining_columns(const Eigen::MatrixXd& gram, Index j) {
  constexpr double most_left = 0.3;
  std::vector<Index> set{j};
  // With the chosen columns projected out: every column's squared length, and its product with column j.
  Eigen::ArrayXd norms = gram.diagonal();
  Eigen::ArrayXd products = gram.col(j);
  Eigen::MatrixXd cholesky(gram.rows(), largest_jump);
  for (Index k = 0; set.size() < largest_jump && norms[j] > most_left * gram(j, j); ++k) {
    Eigen::ArrayXd explained = (norms > 1e-8 * gram.diagonal().array()).select(products.square() / norms, 0);
    explained[j] = 0;
    Index best = 0;
    if (!(explained.maxCoeff(&best) > 0)) {
      break;
    }
    cholesky.col(k) =
        (gram.col(best) - cholesky.leftCols(k) * cholesky.row(best).head(k).transpose()) / std::sqrt(norms[best]);
    norms -= cholesky.col(k).array().square();
    products -= cholesky(j, k) * cholesky.col(k).array();
    set.push_back(best);
  }
  std::sort(set.begin(), set.end());
  return set.size() > 1 && norms[j] <= most_left * gram(j, j) ? set : std::vector<Index>();
}

/// Those sets for the dense columns [first, first + count). Their columns stand in for each other, or matter only
/// together. Empty where the search would be costly.
inline std::vector<std::vector<Index>> entangled_sets(const Eigen::MatrixXd& dense, Index first, Index count) {
  std::vector<std::vector<Index>> sets;
  if (static_cast<double>(dense.rows() + 100) * static_cast<double>(count * count) > 2e9) {
    return sets;
  }
  const Eigen::MatrixXd gram = large_gram(dense.middleCols(first, count));
  for (Index j = 0; j < count; ++j) {
    std::vector<Index> set = explaining_columns(gram, j);
    for (Index& column : set) {
      column += first;
    }
    if (!set.empty() && std::count(sets.begin(), sets.end(), set) == 0) {
      sets.push_back(std::move(set));
    }
  }
  return sets;
}

}  // namespace hybridscan::detail::solver
