#pragma once

// Robust distances of the rows of X from their bulk. A screen of each column gives the first bulk, concentration steps
// (Rousseeuw and Van Driessen, 1999) improve it, and every row that is near it then rejoins. Indicator columns only
// move the centre, so a rare level is not far out.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/models/detail/robust_statistics.hpp>

namespace hybridscan::detail::definition {

struct Remoteness {
  /// Each row's squared robust distance, as a multiple of the one that a normal row passes once in a thousand.
  Eigen::ArrayXd ratios;

  [[nodiscard]] bool is_far(Index row) const { return ratios[row] > 1; }
  [[nodiscard]] Index far_count() const { return (ratios > 1).count(); }
  /// 1 for each row that is not far, and 0 for the others.
  [[nodiscard]] Eigen::ArrayXd nearness() const { return (ratios <= 1).cast<double>(); }
  /// The far rows' total remoteness.
  [[nodiscard]] double reach() const { return (ratios > 1).select(ratios, 0).sum(); }

  /// The far rows that each have a hundredth of that; or all of them, if none has.
  [[nodiscard]] std::vector<Index> farthest_rows() const {
    const double hundredth = reach() / 100;
    const double least = ratios.maxCoeff() > hundredth ? std::max(1.0, hundredth) : 1;
    std::vector<Index> rows = all_below(ratios.size());
    std::erase_if(rows, [&](Index row) { return ratios[row] <= least; });
    return rows;
  }

  /// 1 for all but rows so far out that they would set the prior's scale.
  [[nodiscard]] Eigen::VectorXd weights_in_prior() const {
    constexpr double farthest = 10;
    return farthest / ratios.max(farthest);
  }
};

class RemotenessFinder {
 public:
  RemotenessFinder(const MatrixView& x, const std::vector<Index>& columns)
      : in_bulk_(Eigen::VectorXd::Ones(x.rows())), squares_(Eigen::ArrayXd::Zero(x.rows())) {
    std::vector<Index> order = columns;
    const auto measured =
        std::stable_partition(order.begin(), order.end(), [&](Index j) { return has_two_values(x.col(j)); });
    if (measured == order.end() || x.rows() < std::ssize(order) + 3) {
      return;
    }
    measured_ = order.end() - measured;
    columns_.setOnes(x.rows(), std::ssize(order) + 1);
    for (Index j = 1; j < columns_.cols(); ++j) {
      const auto column = x.col(order[static_cast<std::size_t>(j - 1)]);
      if (j < columns_.cols() - measured_) {
        columns_.col(j) = (column.array() != column[0]).cast<double>();
      } else {
        screen(j, column);
      }
    }
  }

  Remoteness find() && {
    if (measured_ == 0) {
      return {std::move(squares_)};
    }
    const Index half = std::max(3 * columns_.rows() / 4, (columns_.rows() + columns_.cols() + 1) / 2);
    measure();
    Eigen::ArrayXd sorted = squares_;
    std::nth_element(sorted.begin(), sorted.begin() + half - 1, sorted.end());
    keep_within(sorted[half - 1]);
    const double limit = chi_square_at(3.09);
    keep_within(limit * std::max(1.0, median_of(squares_.matrix()) / chi_square_at(0)));
    keep_within(limit);
    return {squares_ / limit};
  }

 private:
  /// A value that fails its column's screen.
  struct Stray {
    Index row;
    Index column;
  };

  static bool has_two_values(const VectorView& column) {
    const auto other = std::find_if(column.begin(), column.end(), [&](double value) { return value != column[0]; });
    return other == column.end() || (column.array() == column[0] || column.array() == *other).all();
  }

  /// The quantile of a squared distance that lies `z` standard deviations up a normal's (Wilson and Hilferty, 1931).
  [[nodiscard]] double chi_square_at(double z) const {
    const auto freedom = static_cast<double>(measured_);
    const double variance = 2 / (9 * freedom);
    return freedom * std::pow(1 - variance + z * std::sqrt(variance), 3);
  }

  /// Zeros are passed over, because an interaction with a factor has them for every other level.
  void screen(Index j, const VectorView& column) {
    constexpr double most_deviations = 6;
    std::vector<Index> filled = all_below(column.size());
    std::erase_if(filled, [&](Index row) { return column[row] == 0; });
    const Eigen::VectorXd values = column(filled);
    const double centre = median_of(values);
    const double deviation = median_distance(values, centre);
    columns_.col(j) = (column.array() - centre) / (deviation > 0 ? deviation : std::abs(centre));
    for (const Index row : filled) {
      if (std::abs(columns_(row, j)) > most_deviations) {
        in_bulk_[row] = 0;
        strays_.push_back({row, j});
      }
    }
  }

  /// Does nothing if the bulk is the same, or would be too small to have a spread.
  void keep_within(double limit) {
    const Eigen::VectorXd near = (squares_ <= limit).cast<double>();
    if (near != in_bulk_ && near.sum() > static_cast<double>(columns_.cols())) {
      in_bulk_ = near;
      measure();
    }
  }

  /// The Cholesky factor of the bulk's Gram matrix, with a zero column where earlier columns determine one.
  [[nodiscard]] Eigen::MatrixXd bulk_factor() const {
    Eigen::MatrixXd factor = large_gram(columns_, in_bulk_).triangularView<Eigen::Lower>();
    for (Index j = 0; j < factor.cols(); ++j) {
      const double whole = factor(j, j);
      const Index below = factor.rows() - j;
      factor.col(j).tail(below) -= factor.bottomLeftCorner(below, j) * factor.row(j).head(j).transpose();
      factor.col(j) *= factor(j, j) > 1e-11 * whole ? 1 / std::sqrt(factor(j, j)) : 0;
    }
    return factor;
  }

  /// With L that factor and n rows in the bulk, the squared distance of a row x is n times the sum of the squares of
  /// the measured entries of L^-1 x.
  void measure() {
    Eigen::MatrixXd factor = bulk_factor();
    const Eigen::ArrayXd is_free = (factor.diagonal().array() > 0).cast<double>();
    factor.diagonal().array() += 1 - is_free;
    Eigen::MatrixXd contrasts = (std::sqrt(in_bulk_.sum()) * is_free).matrix().asDiagonal();
    factor.transpose().triangularView<Eigen::Upper>().solveInPlace(contrasts.rightCols(measured_));
    squares_ =
        large_product(columns_, is_free.matrix().asDiagonal() * contrasts.rightCols(measured_)).rowwise().squaredNorm();
    for (const auto [row, column] : strays_) {  // A column that is constant in the bulk would otherwise hide them.
      squares_[row] += (1 - is_free[column]) * std::pow(columns_(row, column), 2);
    }
  }

  /// A constant, the indicators, and then `measured_` others.
  Eigen::MatrixXd columns_;
  Index measured_ = 0;
  Eigen::VectorXd in_bulk_;
  Eigen::ArrayXd squares_;
  std::vector<Stray> strays_;
};

}  // namespace hybridscan::detail::definition
