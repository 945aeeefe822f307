// Four columns at a time share their trips to the other vector.

inline void add_four_multiples(const std::array<double, 4>& factors, const std::array<const double*, 4>& x, double* out,
                               Index count) {
  const Real weights[4] = {all(factors[0]), all(factors[1]), all(factors[2]), all(factors[3])};
  const double* const columns[4] = {x[0], x[1], x[2], x[3]};
  for (Index i = 0; i < count; i += lanes) {
    Real total = load_first(out + i, count - i, 0);
    HYBRIDSCAN_UNROLL
    for (Index k = 0; k < 4; ++k) {
      total = fma(weights[k], load_first(columns[k] + i, count - i, 0), total);
    }
    store_first(out + i, count - i, total);
  }
}

/// The columns lie `count` apart.
inline void four_dots(const double* columns, const double* values, Index count, double* out) {
  Real totals[4] = {};
  for (Index i = 0; i < count; i += lanes) {
    const Real value = load_first(values + i, count - i, 0);
    HYBRIDSCAN_UNROLL
    for (Index k = 0; k < 4; ++k) {
      totals[k] = fma(load_first(columns + k * count + i, count - i, 0), value, totals[k]);
    }
  }
  for (Index k = 0; k < 4; ++k) {
    out[k] = sum(totals[k]);
  }
}
