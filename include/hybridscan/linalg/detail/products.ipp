// A panel times many vectors at once, so that it is read from memory once for all of them.

/// base + sign * panel * v. The panel's columns lie `rows` apart, which is a multiple of `widest`.
struct AffineMap {
  const double* base;
  const double* panel;
  Index rows;
  Index columns;
  double sign;
};

template <Index Height, Index Width>
HYBRIDSCAN_INLINE void map_tile(const AffineMap& map, Index top, const double* vectors, Index step, double* out) {
  Real sums[Width][Height] = {};
  for (Index j = 0; j < map.columns; ++j) {
    HYBRIDSCAN_UNROLL
    for (Index k = 0; k < Width; ++k) {
      const Real factor = all(vectors[k * step + j]);
      HYBRIDSCAN_UNROLL
      for (Index i = 0; i < Height; ++i) {
        sums[k][i] = fma(load(map.panel + j * map.rows + top + i * lanes), factor, sums[k][i]);
      }
    }
  }
  HYBRIDSCAN_UNROLL
  for (Index k = 0; k < Width; ++k) {
    HYBRIDSCAN_UNROLL
    for (Index i = 0; i < Height; ++i) {
      const Index row = top + i * lanes;
      store(out + k * map.rows + row, fma(sums[k][i], all(map.sign), load(map.base + row)));
    }
  }
}

template <Index Height, Index Width>
inline void map_strip(const AffineMap& map, const double* vectors, Index step, double* out) {
  Index top = 0;
  for (; top + Height * lanes <= map.rows; top += Height * lanes) {
    map_tile<Height, Width>(map, top, vectors, step, out);
  }
  for (; top < map.rows; top += lanes) {
    map_tile<1, Width>(map, top, vectors, step, out);
  }
}

/// For `count` vectors that lie `step` apart. The results lie `rows` apart.
inline void map_vectors(const double* base, double sign, const double* panel, Index rows, Index columns,
                        const double* vectors, Index step, Index count, double* out) {
  const AffineMap map{base, panel, rows, columns, sign};
  Index k = 0;
  for (; k + 4 <= count; k += 4) {
    map_strip<2, 4>(map, vectors + k * step, step, out + k * rows);
  }
  for (; k < count; ++k) {
    map_strip<4, 1>(map, vectors + k * step, step, out + k * rows);
  }
}

/// out = panel * factors, both `rows` square, as far as the lower triangle needs. `zeros` has `rows` of them.
inline void lower_product(const double* zeros, const double* panel, Index rows, const double* factors, double* out) {
  const AffineMap map{zeros, panel, rows, rows, 1};
  for (Index top = 0; top < rows; top += widest) {
    for (Index k = 0; k < top + widest; k += 4) {
      map_tile<widest / lanes, 4>(map, top, factors + k * rows, rows, out + k * rows);
    }
  }
}
