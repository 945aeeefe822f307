#pragma once

// Metropolis steps on prior variances with their coefficients integrated out. Plain draws cannot take a coefficient
// off a spike, and are slow to take it away from 0 under any sparse prior.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/gaussian/weighted_design.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail::solver {

inline constexpr std::size_t largest_jump = 4;

/// The columns' log variances become `candidates`, which were drawn from their prior, or stay as they are. Either way
/// their coefficients are then drawn afresh. Returns whether they changed.
class VarianceJump {
 public:
  bool operator()(const WeightedDesign& design, std::span<const Index> columns, const double* candidates,
                  Working& working, Engine& rng) {
    size_ = columns.size();
    Vector current{};
    for (std::size_t a = 0; a < size_; ++a) {
      current[a] = working.log_variances[columns[a] - design.flat];
    }
    const auto is_zero = [](double log_variance) { return log_variance == -infinity; };
    if (std::all_of(candidates, candidates + size_, is_zero) &&
        std::all_of(current.data(), current.data() + size_, is_zero)) {
      return false;
    }
    if (size_ == 1) {
      const Index j = columns[0];
      const double old = working.theta[j];
      const bool accepted = given_sums(design, j, *candidates, sums_of(design, j, working), working, rng);
      design.add_column(j, old - working.theta[j], working.residual.data());
      return accepted;
    }
    form_sums(design, columns, working);
    const Factored before = factor(current.data());
    const Factored after = factor(candidates);
    const bool accepted = after.log_marginal - before.log_marginal > -standard_exponential(rng);
    Factored chosen = accepted ? after : before;
    for (std::size_t a = size_; a-- > 0;) {
      double value = chosen.solved[a] + standard_normal(rng);
      for (std::size_t b = a + 1; b < size_; ++b) {
        value -= chosen.lower[b][a] * chosen.solved[b];
      }
      chosen.solved[a] = value / chosen.lower[a][a];
      const double old = working.theta[columns[a]];
      working.log_variances[columns[a] - design.flat] = accepted ? candidates[a] : current[a];
      working.set_standardized(design, columns[a], chosen.solved[a]);
      design.add_column(columns[a], old - working.theta[columns[a]], working.residual.data());
    }
    return accepted;
  }

  /// The same for one column, given its weighted products with itself and with the residual. It leaves the residual
  /// behind.
  bool given_sums(const WeightedDesign& design, Index j, double candidate, std::pair<double, double> sums,
                  Working& working, Engine& rng) {
    double& log_variance = working.log_variances[j - design.flat];
    const double old = working.theta[j];
    const auto [norm, pull] = sums;
    const double linear = pull + norm * old;
    double scale = scale_of(log_variance);
    double precision = 1 + scale * scale * norm;
    bool accepted = candidate == log_variance;
    if (!accepted) {
      const double new_scale = scale_of(candidate);
      const double new_precision = 1 + new_scale * new_scale * norm;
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
  using Vector = std::array<double, largest_jump>;
  using Square = std::array<Vector, largest_jump>;

  /// For the coefficients in prior standard deviations: L of their precision, and L^-1 times their linear term.
  struct Factored {
    Square lower{};
    Vector solved{};
    double log_marginal = 0;
  };

  /// Under a slab, every column has the same.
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

  /// A column's weighted products with itself and with the residual.
  std::pair<double, double> sums_of(const WeightedDesign& design, Index j, const Working& working) {
    const double* column = design.column(j);
    const double* residual = working.residual.data();
    if (!working.equal_weights) {
      return {working.dot(column, column), working.dot(column, residual)};
    }
    const auto dot = HYBRIDSCAN_DISPATCH(dot);
    for (Index k = std::ssize(norms_); k <= j; ++k) {
      norms_.push_back(dot(design.column(k), design.column(k), design.rows));
    }
    std::pair sums{working.weights[0] * norms_[static_cast<std::size_t>(j)],
                   working.weights[0] * dot(column, residual, design.rows)};
    for (Index row = design.rows; row < design.all_rows(); ++row) {
      sums.first += column[row] * column[row];
      sums.second += column[row] * residual[row];
    }
    return sums;
  }

  void form_sums(const WeightedDesign& design, std::span<const Index> columns, const Working& working) {
    for (std::size_t a = 0; a < size_; ++a) {
      std::tie(gram_[a][a], linear_[a]) = sums_of(design, columns[a], working);
      for (std::size_t b = 0; b < a; ++b) {
        gram_[a][b] = gram_[b][a] = working.dot(design.column(columns[a]), design.column(columns[b]));
      }
    }
    for (std::size_t a = 0; a < size_; ++a) {
      for (std::size_t b = 0; b < size_; ++b) {
        linear_[a] += gram_[a][b] * working.theta[columns[b]];
      }
    }
  }

  /// The marginal is NaN, which rejects a candidate, if rounding leaves its precision without a factor.
  [[nodiscard]] Factored factor(const double* log_variances) {
    Factored out;
    Vector scales{};
    for (std::size_t a = 0; a < size_; ++a) {
      scales[a] = scale_of(log_variances[a]);
      out.solved[a] = scales[a] * linear_[a];
      for (std::size_t b = 0; b <= a; ++b) {
        double rest = scales[a] * scales[b] * gram_[a][b] + (a == b ? 1 : 0);
        for (std::size_t c = 0; c < b; ++c) {
          rest -= out.lower[a][c] * out.lower[b][c];
        }
        out.lower[a][b] = a == b ? std::sqrt(rest) : rest / out.lower[b][b];
        out.solved[a] -= a == b ? 0 : out.lower[a][b] * out.solved[b];
      }
      out.solved[a] /= out.lower[a][a];
      out.log_marginal += out.solved[a] * out.solved[a] / 2 - std::log(out.lower[a][a]);
    }
    return out;
  }

  std::size_t size_ = 0;
  Square gram_{};
  Vector linear_{};
  double last_log_variance_ = 0;
  double last_scale_ = 1;
  /// Of the columns over the data's rows. So one object serves one design.
  std::vector<double> norms_;
};

/// For each of the dense columns [first, first + count), itself and the fewest others that explain most of it, if a few
/// do. Such columns stand in for each other, or matter only together. Empty where the search would be costly.
inline std::vector<std::vector<Index>> entangled_sets(const Eigen::MatrixXd& dense, Index first, Index count) {
  constexpr double most_left = 0.3;
  std::vector<std::vector<Index>> sets;
  if (static_cast<double>(dense.rows() + 100) * static_cast<double>(count * count) > 2e9) {
    return sets;
  }
  Eigen::MatrixXd gram(count, count);
  for (Index a = 0; a < count; ++a) {
    for (Index b = 0; b <= a; ++b) {
      gram(a, b) = gram(b, a) = HYBRIDSCAN_DISPATCH(dot)(&dense(0, first + a), &dense(0, first + b), dense.rows());
    }
  }
  Eigen::MatrixXd overlaps(count, largest_jump);  // with the chosen columns, made orthonormal
  for (Index j = 0; j < count; ++j) {
    std::vector<Index> set{first + j};
    Eigen::VectorXd norms = vector_of(count, [&](Index b) { return gram(b, b); });
    Eigen::VectorXd products = vector_of(count, [&](Index b) { return gram(b, j); });
    for (Index k = 0; set.size() < largest_jump && norms[j] > most_left * gram(j, j); ++k) {
      Index best = -1;
      double gain = 0;
      for (Index b = 0; b < count; ++b) {
        if (b != j && norms[b] > 1e-8 * gram(b, b) && products[b] * products[b] > gain * norms[b]) {
          gain = products[b] * products[b] / norms[b];
          best = b;
        }
      }
      if (best < 0) {
        break;
      }
      copy_into(gram.col(best), overlaps.col(k));
      for (Index l = 0; l < k; ++l) {
        add_scaled(-overlaps(best, l), overlaps.col(l), overlaps.col(k));
      }
      multiply_each(overlaps.col(k), 1 / std::sqrt(norms[best]));
      set_each(norms, [&](Index b) { return norms[b] - overlaps(b, k) * overlaps(b, k); });
      add_scaled(-overlaps(j, k), overlaps.col(k), products);
      set.push_back(first + best);
    }
    sort_indices(set);
    if (set.size() > 1 && norms[j] <= most_left * gram(j, j) && std::count(sets.begin(), sets.end(), set) == 0) {
      sets.push_back(std::move(set));
    }
  }
  return sets;
}

}  // namespace hybridscan::detail::solver
