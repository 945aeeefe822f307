#pragma once

// Robust distances of the rows of X from their bulk. A screen of each column gives the first bulk, concentration steps
// (Rousseeuw and Van Driessen, 1999) improve it, and every row that is near it then rejoins. Indicator columns only
// move the centre, so a rare level is not far out.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/linalg/detail/row_panels.hpp>
#include <hybridscan/models/detail/robust_statistics.hpp>

namespace hybridscan::detail {

/// Each row's squared robust distance, as a multiple of the one that a normal row passes once in a thousand.
class Remoteness {
 public:
  Remoteness() = default;
  explicit Remoteness(std::vector<double> ratios) : ratios_(std::move(ratios)) {}

  [[nodiscard]] double of(Index row) const { return ratios_.empty() ? 0 : ratios_[static_cast<std::size_t>(row)]; }
  [[nodiscard]] bool is_far(Index row) const { return of(row) > 1; }
  [[nodiscard]] Index far_count() const {
    return std::count_if(ratios_.begin(), ratios_.end(), [](double ratio) { return ratio > 1; });
  }

 private:
  std::vector<double> ratios_;
};

class RemotenessFinder {
  using Matrix = Eigen::MatrixXd;

 public:
  RemotenessFinder(const MatrixView& x, const std::vector<Index>& columns)
      : rows_(x.rows()), in_bulk_(x.rows()), squares_(static_cast<std::size_t>(x.rows())) {
    std::vector<Index> order;
    for (const Index j : columns) {
      const bool is_indicator = has_two_values(x.col(j));
      order.insert(order.end() - (is_indicator ? measured_ : 0), j);
      measured_ += is_indicator ? 0 : 1;
    }
    if (measured_ == 0 || rows_ < std::ssize(order) + 3) {
      measured_ = 0;
      return;
    }
    std::fill_n(in_bulk_.data(), rows_, 1.0);
    panels_ = RowPanels(rows_, std::ssize(order) + 1);
    set_column(0, [](Index /*row*/) { return 1.0; });
    for (Index j = 0; j < std::ssize(order); ++j) {
      const auto column = x.col(order[static_cast<std::size_t>(j)]);
      if (j < std::ssize(order) - measured_) {
        set_column(j + 1, [&](Index row) { return column[row] == column[0] ? 0.0 : 1.0; });
      } else {
        screen(j + 1, column);
      }
    }
  }

  Remoteness find() && {
    if (measured_ == 0) {
      return {};
    }
    const Index half = std::max(3 * rows_ / 4, (rows_ + panels_.predictors() + 1) / 2);
    measure();
    std::vector<double> sorted = squares_;
    std::nth_element(sorted.begin(), sorted.begin() + half - 1, sorted.end());
    keep_within(sorted[static_cast<std::size_t>(half - 1)]);
    const auto freedom = static_cast<double>(measured_);
    const double limit = chi_square_at(3.09, freedom);
    keep_within(limit * std::max(1.0, median_of(squares_) / chi_square_at(0, freedom)));
    keep_within(limit);
    for (double& square : squares_) {
      square /= limit;
    }
    return Remoteness(std::move(squares_));
  }

 private:
  /// A value that fails its column's screen.
  struct Stray {
    Index row;
    Index column;
    double deviations;
  };

  template <class Column>
  static bool has_two_values(const Column& column) {
    double other = column[0];
    for (Index i = 0; i < column.size(); ++i) {
      if (column[i] != column[0] && column[i] != other && std::exchange(other, column[i]) != column[0]) {
        return false;
      }
    }
    return true;
  }

  template <class Value>
  void set_column(Index j, Value value) {
    for (Index first = 0; first < rows_; first += RowPanels::height) {
      auto panel = panels_.panel(first);
      for (Index i = 0; i < panel.rows(); ++i) {
        panel(i, j) = value(first + i);
      }
    }
  }

  /// Zeros are passed over, because an interaction with a factor has them for every other level.
  template <class Column>
  void screen(Index j, const Column& column) {
    constexpr double most_deviations = 6;
    std::vector<double> values;
    for (Index i = 0; i < rows_; ++i) {
      if (column[i] != 0) {
        values.push_back(column[i]);
      }
    }
    const double centre = median_of(values);
    for (double& value : values) {
      value = std::abs(value - centre);
    }
    const double deviation = median_of(std::move(values));
    const double unit = deviation > 0 ? deviation : std::abs(centre);
    for (Index i = 0; i < rows_; ++i) {
      if (column[i] != 0 && std::abs(column[i] - centre) > most_deviations * unit) {
        in_bulk_[i] = 0;
        strays_.push_back({i, j, (column[i] - centre) / unit});
      }
    }
    set_column(j, [&](Index row) { return (column[row] - centre) / unit; });
  }

  /// Does nothing if the bulk is the same, or would be too small to have a spread.
  void keep_within(double limit) {
    Index kept = 0;
    Index changes = 0;
    for (Index i = 0; i < rows_; ++i) {
      const bool near = squares_[static_cast<std::size_t>(i)] <= limit;
      kept += near ? 1 : 0;
      changes += near == (in_bulk_[i] == 1) ? 0 : 1;
    }
    if (changes > 0 && kept > panels_.predictors()) {
      for (Index i = 0; i < rows_; ++i) {
        in_bulk_[i] = squares_[static_cast<std::size_t>(i)] <= limit ? 1 : 0;
      }
      measure();
    }
  }

  /// The Cholesky factor of the bulk's Gram matrix, with a zero column where earlier columns determine one.
  [[nodiscard]] Matrix bulk_factor() const {
    const Index p = panels_.predictors();
    Matrix factor = Matrix::Zero(p + 1, p + 1);
    const Buffer<> no_residuals(RowPanels::height);
    for (Index first = 0; first < rows_; first += RowPanels::height) {
      panels_.add_gram(first, no_residuals.data(), &in_bulk_[first], factor);
    }
    for (Index j = 0; j < p; ++j) {
      const double whole = factor(j, j);
      for (Index k = 0; k < j; ++k) {
        add_scaled(-factor(j, k), factor.col(k).tail(p + 1 - j), factor.col(j).tail(p + 1 - j));
      }
      multiply_each(factor.col(j), factor(j, j) > 1e-11 * whole ? 1 / std::sqrt(factor(j, j)) : 0);
    }
    return factor;
  }

  void measure() {
    const Index p = panels_.predictors();
    const Matrix factor = bulk_factor();
    std::fill(squares_.begin(), squares_.end(), 0.0);
    for (const Stray& stray : strays_) {  // a column that is constant in the bulk would otherwise hide them
      squares_[static_cast<std::size_t>(stray.row)] +=
          factor(stray.column, stray.column) > 0 ? 0 : stray.deviations * stray.deviations;
    }
    Matrix contrasts = Matrix::Zero(p, measured_);  // the measured columns' rows of the factor's inverse
    for (Index k = 0; k < measured_; ++k) {
      const Index last = p - measured_ + k;
      for (Index j = last; j >= 0; --j) {
        const double rest = dot_of(factor.col(j).segment(j + 1, last - j), contrasts.col(k).segment(j + 1, last - j));
        contrasts(j, k) = factor(j, j) > 0 ? ((j == last ? factor(0, 0) : 0) - rest) / factor(j, j) : 0;
      }
    }
    Buffer<> scores(RowPanels::height);
    for (Index first = 0; first < rows_; first += RowPanels::height) {
      for (Index k = 0; k < measured_; ++k) {
        panels_.residuals(first, contrasts.col(k).data(), scores.data());
        for (Index i = 0; i < panels_.rows_at(first); ++i) {
          squares_[static_cast<std::size_t>(first + i)] += scores[i] * scores[i];
        }
      }
    }
  }

  Index rows_;
  /// The columns of panels_ are a constant, the indicators, and then this many others.
  Index measured_ = 0;
  RowPanels panels_;
  Buffer<> in_bulk_;
  std::vector<double> squares_;
  std::vector<Stray> strays_;
};

}  // namespace hybridscan::detail
