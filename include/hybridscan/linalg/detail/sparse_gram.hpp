#pragma once

#include <cmath>
#include <optional>
#include <utility>

#include <Eigen/SparseCore>

#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/linalg/detail/products.hpp>

namespace hybridscan::detail {

/// A shortcut to RowPanels::add_gram for columns that are mostly 0 until they are centred and whitened, as a factor's
/// are. It writes the panels' columns as S M with a sparse S, sums S' W S, and forms M' (S' W S) M after the last
/// panel.
class SparseGram {
 public:
  /// The panels hold the space's centred, scaled columns, times `basis`, with each row times its factor. Empty
  /// unless this saves most of the work, and multiplying by M keeps at least half of the sums' digits.
  static std::optional<SparseGram> of(const MatrixView& given, const ColumnSpace& space, const Eigen::MatrixXd& basis,
                                      const VectorView& row_factors) {
    constexpr Index fewest_columns = 32;
    if (std::ssize(space.columns) < fewest_columns || space.rank < std::ssize(space.columns)) {
      return {};
    }
    const Eigen::MatrixXd x = given(Eigen::indexing::all, space.columns);
    const auto n = static_cast<double>(x.rows());
    const auto p = static_cast<double>(x.cols());
    const Eigen::ArrayXd filled = (x.array() != 0).colwise().count().cast<double>();
    const auto is_sparse = 4 * filled <= n;
    // S leaves its sparse columns uncentred, and M takes their centres off through the intercept.
    const Eigen::VectorXd centres = is_sparse.select(0, space.centres);
    Eigen::MatrixXd map = basis;
    if (space.intercept >= 0) {
      map.row(space.intercept) -= (space.centres - centres).cwiseQuotient(space.scales).transpose() * basis;
    }
    const double entries = is_sparse.select(filled, n).sum();
    const bool saves_work = 20 * entries * entries / n + 4 * p * p * p <= n * p * p / 2;
    if (!saves_work || n * map.colwise().squaredNorm().maxCoeff() >
                           1e7 * large_product(space.root, basis).colwise().squaredNorm().minCoeff()) {
      return {};
    }
    const Rows centred = (x.rowwise() - centres.transpose()).sparseView();
    return SparseGram(row_factors.asDiagonal() * centred * space.scales.cwiseInverse().asDiagonal(), map);
  }

  /// `gram` starts at 0, and is right only once every panel has been added, in order.
  void operator()(Index first, const VectorView& r, const VectorView& weights, Eigen::MatrixXd& gram) const {
    const Index p = sparse_.cols();
    for (Index i = 0; i < r.size(); ++i) {
      for (Rows::InnerIterator left(sparse_, first + i); left; ++left) {
        const double weighted = weights[i] * left.value();
        for (Rows::InnerIterator right = left; right; ++right) {
          gram(right.col(), left.col()) += weighted * right.value();
        }
        gram(p, left.col()) += weighted * r[i];
      }
    }
    gram(p, p) += weighted_dot(weights, r, r);
    if (first + r.size() == sparse_.rows()) {
      multiply_by_map(gram);
    }
  }

 private:
  using Rows = Eigen::SparseMatrix<double, Eigen::RowMajor, Index>;

  SparseGram(const Rows& sparse, const Eigen::MatrixXd& map)
      : sparse_(sparse), map_(Eigen::MatrixXd::Zero(simd::padded(map.rows()), simd::padded(map.rows()))) {
    map_.topLeftCorner(map.rows(), map.cols()) = map;
    transposed_map_ = map_.transpose();
  }

  /// From S' W [S r] to M' S' W [S M r]. The sums are sparse too, so only the second of the two products is dense.
  void multiply_by_map(Eigen::MatrixXd& gram) const {
    const Index p = sparse_.cols();
    const Index side = map_.rows();
    Eigen::MatrixXd half = Eigen::MatrixXd::Zero(side, side + 1);
    for (Index j = 0; j < p; ++j) {
      for (Index i = j; i <= p; ++i) {
        if (gram(i, j) != 0) {
          axpy(gram(i, j), transposed_map_.col(j), half.col(i));
          if (i != j && i < p) {
            axpy(gram(i, j), transposed_map_.col(i), half.col(j));
          }
        }
      }
    }
    Eigen::MatrixXd product(side, side);
    const Buffer<> zeros(side);
    HYBRIDSCAN_DISPATCH(lower_product)(zeros.data(), half.data(), side, map_.data(), product.data());
    gram.topLeftCorner(p, p).triangularView<Eigen::Lower>() = product.topLeftCorner(p, p);
    gram.row(p).head(p) = half.col(p).head(p);
  }

  Rows sparse_;
  /// M, padded with zeros to whole vectors.
  Eigen::MatrixXd map_;
  Eigen::MatrixXd transposed_map_;
};

}  // namespace hybridscan::detail
