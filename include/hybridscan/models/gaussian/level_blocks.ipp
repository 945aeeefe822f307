// Small symmetric matrices, one in each lane. Entry (k, l) of a lower triangle is number k (k + 1) / 2 + l, and each
// entry has an array of its own, `count` after the last. `count` is a multiple of `widest`.

inline constexpr Index widest_block = 6;

/// For each block A, with L L' = A + shift: `roots` gets the inverse of L, and `inverses` that of A + shift. Returns
/// the sum of the half log determinants, each counted `repeats` times; NaN if a matrix is not positive definite.
inline double invert_blocks(const double* blocks, const double* shift, Index shift_stride, const double* repeats,
                            Index width, Index count, double* roots, double* inverses) {
  Real total{};
  for (Index at = 0; at < count; at += lanes) {
    Real root[widest_block][widest_block];
    Real inverse[widest_block][widest_block];
    Real volume = all(1);
    for (Index k = 0, entry = 0; k < width; ++k) {
      for (Index l = 0; l <= k; ++l, ++entry) {
        Real rest = load(blocks + entry * count + at) + shift[l * shift_stride + k];
        for (Index j = 0; j < l; ++j) {
          rest -= root[k][j] * root[l][j];
        }
        root[k][l] = l < k ? rest * inverse[l][l] : sqrt(rest);
      }
      volume *= root[k][k];
      inverse[k][k] = 1.0 / root[k][k];
      for (Index l = 0; l < k; ++l) {
        Real rest{};
        for (Index j = l; j < k; ++j) {
          rest -= root[k][j] * inverse[j][l];
        }
        inverse[k][l] = rest * inverse[k][k];
      }
    }
    total += load(repeats + at) * log(volume);
    for (Index k = 0, entry = 0; k < width; ++k) {
      for (Index l = 0; l <= k; ++l, ++entry) {
        Real product{};
        for (Index j = k; j < width; ++j) {
          product += inverse[j][k] * inverse[j][l];
        }
        store(roots + entry * count + at, inverse[k][l]);
        store(inverses + entry * count + at, product);
      }
    }
  }
  return sum(total);
}
