#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/linalg/detail/products.hpp>

namespace hybridscan::detail {

/// A shortcut to RowPanels::add_gram for columns that are mostly 0 until they are centred and whitened, as a factor's
/// are. It sums the products of the entries that are not 0, and whitens those sums after the last panel.
class SparseGram {
 public:
  /// The panels hold the space's centred, scaled columns of x, times `basis`. Empty unless this saves most of the work,
  /// and whitening the sums keeps at least half of their digits.
  static std::optional<SparseGram> of(const MatrixView& x, const ColumnSpace& space, const Eigen::MatrixXd& basis) {
    constexpr Index fewest_columns = 32;
    const Index p = x.cols();
    if (p < fewest_columns || space.rank < p) {
      return {};
    }
    SparseGram found(basis);
    std::vector<double> centres;
    double entries = 0;
    for (Index j = 0; j < p; ++j) {
      const Index filled = x.rows() - std::count(x.col(j).data(), x.col(j).data() + x.rows(), 0.0);
      const bool is_sparse = 4 * filled <= x.rows();
      entries += static_cast<double>(is_sparse ? filled : x.rows());
      centres.push_back(is_sparse ? 0 : space.centres[j]);
      for (Index k = 0; k < p && is_sparse && space.intercept >= 0; ++k) {
        found.map_(space.intercept, k) -= space.centres[j] / space.scales[j] * basis(j, k);
      }
    }
    const auto n = static_cast<double>(x.rows());
    const auto size = static_cast<double>(p);
    const Eigen::MatrixXd whitened = product_of(space.root, basis);
    double smallest = infinity;
    double largest = 0;
    for (Index j = 0; j < p; ++j) {
      smallest = std::min(smallest, squares_of(whitened.col(j)));
      largest = std::max(largest, squares_of(found.map_.col(j)));
    }
    if (20 * entries * entries / n + 4 * size * size * size > n * size * size / 2 || n * largest > 1e7 * smallest) {
      return {};
    }
    for (Index row = 0; row < x.rows(); ++row) {
      for (Index j = 0; j < p; ++j) {
        if (const double value = x(row, j) - centres[static_cast<std::size_t>(j)]; value != 0) {
          found.entries_.push_back({j, value / space.scales[j]});
        }
      }
      found.starts_.push_back(std::ssize(found.entries_));
    }
    found.factors_.setZero(simd::padded(p), simd::padded(p));
    copy_into(found.map_, found.factors_.topLeftCorner(p, p));
    found.transposed_ = transposed(found.factors_);
    return found;
  }

  /// `gram` starts at 0, and is right only once every panel has been added, in order.
  void operator()(Index first, const double* r, const double* weights, Eigen::MatrixXd& gram) const {
    const Index p = map_.cols();
    const Index rows = std::ssize(starts_) - 1;
    for (Index i = 0; i < std::min(RowPanels::height, rows - first); ++i) {
      const Entry* end = entries_.data() + starts_[static_cast<std::size_t>(first + i + 1)];
      for (const Entry* left = entries_.data() + starts_[static_cast<std::size_t>(first + i)]; left < end; ++left) {
        const double weighted = weights[i] * left->value;
        for (const Entry* right = left; right < end; ++right) {
          gram(right->column, left->column) += weighted * right->value;
        }
        gram(p, left->column) += weighted * r[i];
      }
      gram(p, p) += weights[i] * r[i] * r[i];
    }
    if (first + RowPanels::height >= rows) {
      whiten_sums(gram);
    }
  }

 private:
  struct Entry {
    Index column;
    double value;
  };

  explicit SparseGram(Eigen::MatrixXd basis) : map_(std::move(basis)) {}

  /// The sums are sparse too, so only the second of the two products is dense.
  void whiten_sums(Eigen::MatrixXd& gram) const {
    const Index p = map_.cols();
    const Index side = factors_.rows();
    Eigen::MatrixXd half = Eigen::MatrixXd::Zero(side, side + 1);
    for (Index j = 0; j < p; ++j) {
      for (Index i = j; i <= p; ++i) {
        if (gram(i, j) != 0) {
          add_scaled(gram(i, j), transposed_.col(j), half.col(i));
          if (i != j && i < p) {
            add_scaled(gram(i, j), transposed_.col(i), half.col(j));
          }
        }
      }
    }
    Eigen::MatrixXd product(side, side);
    const Buffer<> zeros(side);
    HYBRIDSCAN_DISPATCH(lower_product)(zeros.data(), half.data(), side, factors_.data(), product.data());
    for (Index j = 0; j < p; ++j) {
      std::copy_n(&product(j, j), p - j, &gram(j, j));
      gram(p, j) = half(j, p);
    }
  }

  /// From the entries' columns to the panels'.
  Eigen::MatrixXd map_;
  /// The same padded with zeros, and its transpose.
  Eigen::MatrixXd factors_;
  Eigen::MatrixXd transposed_;
  std::vector<Entry> entries_;
  std::vector<Index> starts_{0};
};

}  // namespace hybridscan::detail
