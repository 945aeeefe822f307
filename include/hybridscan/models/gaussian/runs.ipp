// Run r is the rows from starts[r] to starts[r + 1], which share the effect at places[starts[r]] * width.

/// out += factor * column * each row's effect.
inline void add_run_fits(const Index* starts, Index runs, const Index* places, Index width, const double* effects,
                         double factor, const double* column, double* out) {
  for (Index run = 0; run < runs; ++run) {
    const Index first = starts[run];
    add_multiple(factor * effects[places[first] * width], column + first, out + first, starts[run + 1] - first);
  }
}

/// Each effect's entry of `out` gains the sum of column * values over its rows.
inline void add_run_products(const Index* starts, Index runs, const Index* places, Index width, const double* column,
                             const double* values, double* out) {
  for (Index run = 0; run < runs; ++run) {
    const Index last = starts[run + 1];
    Index i = starts[run];
    Real totals{};
    for (; i + lanes <= last; i += lanes) {
      totals = fma(load(column + i), load(values + i), totals);
    }
    double total = sum(totals);
    for (; i < last; ++i) {
      total += column[i] * values[i];
    }
    out[places[last - 1] * width] += total;
  }
}
