// Products with a panel of eight columns, `rows` apart, stored as doubles or as whole numbers.

template <class Value>
inline void scaled_copy(const Value* from, Index count, double factor, double* out) {
  Index i = 0;
  for (; i + lanes <= count; i += lanes) {
    store(out + i, factor * load(from + i));
  }
  for (; i < count; ++i) {
    out[i] = factor * from[i];
  }
}

/// dots = panel' r.
template <class Value>
inline void panel_dots(const Value* panel, Index rows, const double* r, double* dots) {
  Real totals[widest] = {};
  for (Index i = 0; i < rows; i += lanes) {
    const Real residual = load(r + i);
    HYBRIDSCAN_UNROLL
    for (Index j = 0; j < widest; ++j) {
      totals[j] = fma(load(panel + j * rows + i), residual, totals[j]);
    }
  }
  HYBRIDSCAN_UNROLL
  for (Index j = 0; j < widest; ++j) {
    dots[j] = sum(totals[j]);
  }
}

/// r -= panel * steps, while the `upcoming` values that follow the panel are fetched.
template <class Value>
inline void panel_subtract(const Value* panel, Index rows, const double* steps, Index upcoming, double* r) {
  Real step[widest];
  HYBRIDSCAN_UNROLL
  for (Index j = 0; j < widest; ++j) {
    step[j] = all(-steps[j]);
  }
  const Value* ahead = panel + (upcoming >= widest * rows ? widest * rows : 0);
  for (Index i = 0; i < rows; i += lanes) {
    HYBRIDSCAN_UNROLL
    for (Index offset = 0; offset < widest * lanes; offset += 64 / Index{sizeof(Value)}) {
      __builtin_prefetch(ahead + widest * i + offset, 0, 2);
    }
    Real total = load(r + i);
    HYBRIDSCAN_UNROLL
    for (Index j = 0; j < widest; ++j) {
      total = fma(load(panel + j * rows + i), step[j], total);
    }
    store(r + i, total);
  }
}
