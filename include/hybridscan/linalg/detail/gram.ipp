// Products with a panel: a block of rows, stored column after column, `rows` apart. `rows` is a multiple of `widest`.

/// out = last column - (other columns) * coefficients.
inline void panel_residuals(const double* panel, Index rows, Index columns, const double* coefficients, double* out) {
  const double* response = panel + (columns - 1) * rows;
  Index i = 0;
  for (; i + 4 * lanes <= rows; i += 4 * lanes) {
    Real fitted[4] = {};
    for (Index j = 0; j + 1 < columns; ++j) {
      HYBRIDSCAN_UNROLL
      for (Index k = 0; k < 4; ++k) {
        fitted[k] = fma(load(panel + j * rows + i + k * lanes), all(coefficients[j]), fitted[k]);
      }
    }
    HYBRIDSCAN_UNROLL
    for (Index k = 0; k < 4; ++k) {
      store(out + i + k * lanes, load(response + i + k * lanes) - fitted[k]);
    }
  }
  for (; i < rows; i += lanes) {
    Real fitted{};
    for (Index j = 0; j + 1 < columns; ++j) {
      fitted = fma(load(panel + j * rows + i), all(coefficients[j]), fitted);
    }
    store(out + i, load(response + i) - fitted);
  }
}

/// The side of a square of sums that fits the registers.
inline constexpr Index gram_tile = lanes == 8 ? 4 : 3;

struct GramPanel {
  const double* columns;
  const double* last_column;
  const double* weights;
  Index rows;
  Index count;
  const double* ahead;  // the next cache line to ask for, on behalf of the panel that follows
  const double* ahead_end;
};

HYBRIDSCAN_INLINE const double* column_of(const GramPanel& panel, Index j) {
  return j + 1 == panel.count ? panel.last_column : panel.columns + j * panel.rows;
}

/// Adds the weighted products of columns [top, top + Height) with [left, left + gram_tile), or with each other.
template <Index Height, bool OnDiagonal>
inline void add_gram_tile(GramPanel& panel, Index top, Index left, double* gram, Index stride) {
  constexpr Index width = OnDiagonal ? Height : gram_tile;
  const double* down[Height];
  const double* across[width];
  HYBRIDSCAN_UNROLL
  for (Index a = 0; a < Height; ++a) {
    down[a] = column_of(panel, top + a);
  }
  HYBRIDSCAN_UNROLL
  for (Index b = 0; b < width; ++b) {
    across[b] = column_of(panel, left + b);
  }
  Real totals[Height][width] = {};
  const double* ahead = panel.ahead;
  const Index pace = lanes == 8 && panel.count < 18 ? 2 * widest : widest;  // spreads the requests over all tiles
  for (Index i = 0; i < panel.rows; i += lanes) {
    if (ahead < panel.ahead_end) {
      __builtin_prefetch(ahead, 0, 2);
      __builtin_prefetch(ahead + pace - widest, 0, 2);
      ahead += pace;
    }
    const Real weight = load(panel.weights + i);
    HYBRIDSCAN_UNROLL
    for (Index a = 0; a < Height; ++a) {
      const Real weighted = weight * load(down[a] + i);
      HYBRIDSCAN_UNROLL
      for (Index b = 0; b < width; ++b) {
        if (!OnDiagonal || b <= a) {
          totals[a][b] = fma(weighted, load(across[b] + i), totals[a][b]);
        }
      }
    }
  }
  panel.ahead = ahead;
  HYBRIDSCAN_UNROLL
  for (Index a = 0; a < Height; ++a) {
    HYBRIDSCAN_UNROLL
    for (Index b = 0; b < width; ++b) {
      if (!OnDiagonal || b <= a) {
        gram[(left + b) * stride + top + a] += sum(totals[a][b]);
      }
    }
  }
}

template <Index Height>
inline void add_gram_rows(GramPanel& panel, Index top, double* gram, Index stride) {
  if constexpr (Height > 1) {
    if (top + Height > panel.count) {
      add_gram_rows<Height - 1>(panel, top, gram, stride);
      return;
    }
  }
  for (Index left = 0; left < top; left += gram_tile) {
    add_gram_tile<Height, false>(panel, top, left, gram, stride);
  }
  add_gram_tile<Height, true>(panel, top, top, gram, stride);
}

/// Adds C' diag(weights) C to the lower triangle of `gram`, where C is the panel with its last column replaced.
/// Meanwhile it fetches the `upcoming` doubles that follow the panel, so that memory and arithmetic overlap.
inline void add_panel_gram(const double* columns, Index rows, Index count, const double* last_column,
                           const double* weights, Index upcoming, double* gram, Index stride) {
  const double* end = columns + rows * count;
  GramPanel panel{columns, last_column, weights, rows, count, end, end + upcoming / (2 * widest) * (2 * widest)};
  for (Index top = 0; top < count; top += gram_tile) {
    add_gram_rows<gram_tile>(panel, top, gram, stride);
  }
}
