// Lower triangles stored by columns, `stride` apart. Rows and columns are padded to a multiple of `widest`.
// Entries above the diagonal are scratch: they are written and never used.

inline constexpr Index outer_tile = 4;

template <Index Vectors>
HYBRIDSCAN_INLINE void add_outer_tile(double* target, const double* source, Index stride, Index depth, double sign,
                                      Index row, Index column) {
  Real totals[Vectors][outer_tile] = {};
  for (Index k = 0; k < depth; ++k) {
    const double* from = source + k * stride;
    HYBRIDSCAN_UNROLL
    for (Index b = 0; b < outer_tile; ++b) {
      HYBRIDSCAN_UNROLL
      for (Index a = 0; a < Vectors; ++a) {
        totals[a][b] = fma(load(from + row + a * lanes), all(from[column + b]), totals[a][b]);
      }
    }
  }
  HYBRIDSCAN_UNROLL
  for (Index b = 0; b < outer_tile; ++b) {
    HYBRIDSCAN_UNROLL
    for (Index a = 0; a < Vectors; ++a) {
      double* to = target + (column + b) * stride + row + a * lanes;
      store(to, fma(all(sign), totals[a][b], load(to)));
    }
  }
}

/// target += sign * S S' in columns [first, last) and rows below `rows`, where S is the `depth` columns at `source`.
inline void add_outer_products(double* target, const double* source, Index stride, Index depth, double sign, Index rows,
                               Index first, Index last) {
  constexpr Index band = 192;  // rows of S that stay in the cache while the columns go by
  for (Index top = first / lanes * lanes; top < rows; top += band) {
    const Index bottom = top + band < rows ? top + band : rows;
    for (Index column = first; column < last && column < bottom; column += outer_tile) {
      Index row = column > top ? column / lanes * lanes : top;
      for (; row + 3 * lanes <= bottom; row += 3 * lanes) {
        add_outer_tile<3>(target, source, stride, depth, sign, row, column);
      }
      if (row + 2 * lanes <= bottom) {
        add_outer_tile<2>(target, source, stride, depth, sign, row, column);
      } else if (row < bottom) {
        add_outer_tile<1>(target, source, stride, depth, sign, row, column);
      }
    }
  }
}

/// Finishes `Width` columns from `first`, which have received the updates from all earlier columns. The square on the
/// diagonal is factored in scalars; then one pass solves for all rows below it.
template <Index Width>
HYBRIDSCAN_INLINE bool factor_columns(double* matrix, Index stride, Index rows, Index first, double* inverse_diagonal) {
  double* columns = matrix + first * stride;
  double square[Width][Width];
  double inverse[Width];
  bool is_positive = true;
  HYBRIDSCAN_UNROLL
  for (Index j = 0; j < Width; ++j) {
    HYBRIDSCAN_UNROLL
    for (Index i = j; i < Width; ++i) {
      square[i][j] = columns[j * stride + first + i];
      HYBRIDSCAN_UNROLL
      for (Index k = 0; k < j; ++k) {
        square[i][j] -= square[i][k] * square[j][k];
      }
    }
    is_positive = is_positive && square[j][j] > 0 && square[j][j] < infinity;
    inverse[j] = inverse_diagonal[first + j] = std::sqrt(std::abs(square[j][j])) * (1 / square[j][j]);
    HYBRIDSCAN_UNROLL
    for (Index i = j + 1; i < Width; ++i) {
      square[i][j] *= inverse[j];
    }
  }
  for (Index row = first / lanes * lanes; row < rows; row += lanes) {
    Real solved[Width];
    HYBRIDSCAN_UNROLL
    for (Index j = 0; j < Width; ++j) {
      Real value = load(columns + j * stride + row);
      HYBRIDSCAN_UNROLL
      for (Index k = 0; k < j; ++k) {
        value = fma(solved[k], all(-square[j][k]), value);
      }
      solved[j] = value * inverse[j];
      store(columns + j * stride + row, solved[j]);
    }
  }
  return is_positive;
}

/// Replaces the first `size` columns by those of the Cholesky factor L; a row b' below them becomes (L^-1 b)'.
/// Returns whether the matrix was positive definite.
inline bool cholesky(double* matrix, Index stride, Index size, Index rows, double* inverse_diagonal) {
  constexpr Index block = 128;
  bool is_positive = true;
  for (Index start = 0; start < size; start += block) {
    const Index end = start + block < size ? start + block : size;
    const double* finished = matrix + start * stride;
    for (Index first = start; first < end; first += outer_tile) {
      if (first > start) {
        add_outer_products(matrix, finished, stride, first - start, -1, rows, first, first + outer_tile);
      }
      switch (end - first) {
        case 1:
          is_positive &= factor_columns<1>(matrix, stride, rows, first, inverse_diagonal);
          break;
        case 2:
          is_positive &= factor_columns<2>(matrix, stride, rows, first, inverse_diagonal);
          break;
        case 3:
          is_positive &= factor_columns<3>(matrix, stride, rows, first, inverse_diagonal);
          break;
        default:
          is_positive &= factor_columns<outer_tile>(matrix, stride, rows, first, inverse_diagonal);
      }
    }
    if (end < size) {
      add_outer_products(matrix, finished, stride, block, -1, rows, end, size);
    }
  }
  return is_positive;
}

/// Solves L' x = x in place.
inline void back_substitute(const double* factor, Index stride, Index size, const double* inverse_diagonal, double* x) {
  for (Index end = size; end > 0;) {
    const Index start = (end - 1) / widest * widest;
    for (Index j = start; j < end && end < size; ++j) {
      x[j] -= dot(factor + j * stride + end, x + end, size - end);
    }
    for (Index j = end - 1; j >= start; --j) {
      double value = x[j];
      for (Index i = end - 1; i > j; --i) {
        value -= factor[j * stride + i] * x[i];
      }
      x[j] = value * inverse_diagonal[j];
    }
    end = start;
  }
}
