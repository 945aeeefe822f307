#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/models/engine/walker.hpp>

namespace hybridscan::detail::metropolis {

/// A weighted normal regression that stands in for the likelihood when candidates are made, and never when they are
/// judged. Each row's slope is a line in its eta.
class Surrogate {
 public:
  /// The tangent lines where the walker is. It needs its slopes, and loses its candidate.
  void touch(Walker& at) {
    constexpr double step = 0.01;
    const Index rows = at.design->rows;
    weights_.setOnes(at.design->all_rows());
    targets_.setZero(weights_.size());
    centres_ = with_size(at.now.eta, rows);
    spreads_.setOnes(rows);
    std::fill_n(weights_.data(), rows, 0.0);
    for (const double side : {-step, step}) {
      at.next.eta = at.now.eta;
      add_to_each(at.next.eta, side);
      at.evaluate(at.family, at.next, true);
      add_scaled(-1 / (2 * side), at.next.slopes.head(rows), weights_.head(rows));
    }
    for (Index row = 0; row < rows; ++row) {
      set_line(row, weights_[row], at.now.slopes[row]);
    }
    ++stamp_;
  }

  void observe(const RowValues& seen) {
    const Index rows = centres_.size();
    if (count_++ == 0) {
      sums_.setZero(rows, 4);
    }
    for (Index row = 0; row < rows; ++row) {
      const double shift = seen.eta[row] - centres_[row];
      sums_(row, shifts) += shift;
      sums_(row, squares) += shift * shift;
      sums_(row, slopes) += seen.slopes[row];
      sums_(row, products) += shift * seen.slopes[row];
    }
  }

  /// The least-squares lines through what it has observed. By Stein's identity their precision matches the posterior's
  /// spread even where the curvature does not, as under separation.
  void refit() {
    for (Index row = 0; row < centres_.size() && count_ > 1; ++row) {
      const auto mean = [&](Index sum) { return sums_(row, sum) / count_; };
      const double variance = mean(squares) - mean(shifts) * mean(shifts);
      const double weight = (mean(shifts) * mean(slopes) - mean(products)) / variance;
      const bool has_moved = variance > 1e-20 + 1e-10 * mean(squares) && std::isfinite(weight);
      centres_[row] += mean(shifts);
      spreads_[row] = has_moved ? std::sqrt(variance) : spreads_[row];
      set_line(row, has_moved ? weight : weights_[row], mean(slopes));
    }
    forget();
    ++stamp_;
  }

  void forget() {
    count_ = 0;
    sums_.resize(0, 4);
  }

  /// Gives the working its weights.
  void weigh(solver::Working& working) const {
    if (working.weights_stamp != stamp_) {
      working.weights = weights_;
      working.weights_stamp = stamp_;
    }
  }

  /// And its residual.
  void linearise(Walker& at) const {
    weigh(at.working);
    at.working.residual = targets_;
    add_scaled(-1, at.now.eta, at.working.residual);
  }

  /// The sd of a row's eta; 1 until that has been observed.
  [[nodiscard]] double spread(Index row) const { return spreads_[row]; }

  void save(Writer& out) const { out(weights_, targets_, centres_, spreads_, stamp_, sums_, count_); }
  void load(Reader& in) { in(weights_, targets_, centres_, spreads_, stamp_, sums_, count_); }

 private:
  enum Sum : Index { shifts, squares, slopes, products };

  /// A row on a straight stretch of its log-likelihood gets a little weight, so that its target stays near.
  void set_line(Index row, double weight, double slope) {
    weights_[row] = std::fmax(weight, 1e-3 * std::abs(slope) + 1e-100);
    targets_[row] = centres_[row] + slope / weights_[row];
  }

  Eigen::VectorXd weights_;
  Eigen::VectorXd targets_;
  Eigen::VectorXd centres_;
  Eigen::VectorXd spreads_;
  std::int64_t stamp_ = 0;
  Eigen::MatrixXd sums_;
  double count_ = 0;
};

}  // namespace hybridscan::detail::metropolis
