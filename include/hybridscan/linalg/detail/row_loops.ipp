/// The sum of w a b.
inline double weighted_dot(const double* w, const double* a, const double* b, Index count) {
  Real totals[4] = {};
  Index i = 0;
  for (; i + 4 * lanes <= count; i += 4 * lanes) {
    HYBRIDSCAN_UNROLL
    for (Index k = 0; k < 4; ++k) {
      const Index at = i + k * lanes;
      totals[k] = fma(load(w + at) * load(a + at), load(b + at), totals[k]);
    }
  }
  for (; i < count; i += lanes) {
    const Real weighted = load_first(w + i, count - i, 0) * load_first(a + i, count - i, 0);
    totals[0] = fma(weighted, load_first(b + i, count - i, 0), totals[0]);
  }
  return sum((totals[0] + totals[1]) + (totals[2] + totals[3]));
}

/// out += factor x.
inline void add_multiple(double factor, const double* x, double* out, Index count) {
  Index i = 0;
  for (; i + 4 * lanes <= count; i += 4 * lanes) {
    HYBRIDSCAN_UNROLL
    for (Index k = 0; k < 4; ++k) {
      store(out + i + k * lanes, fma(all(factor), load(x + i + k * lanes), load(out + i + k * lanes)));
    }
  }
  for (; i + lanes <= count; i += lanes) {
    store(out + i, fma(all(factor), load(x + i), load(out + i)));
  }
  for (; i < count; ++i) {
    out[i] += factor * x[i];
  }
}

/// out = factor a b, which may be the same array as either.
inline void multiply_pairs(double factor, const double* a, const double* b, double* out, Index count) {
  Index i = 0;
  for (; i + lanes <= count; i += lanes) {
    store(out + i, factor * (load(a + i) * load(b + i)));
  }
  for (; i < count; ++i) {
    out[i] = factor * (a[i] * b[i]);
  }
}

/// The sum of exp(a - b), or of exp(a) if b is null. A term whose b is -infinity is left out.
inline double sum_of_ratios(const double* a, const double* b, Index count) {
  Real total{};
  for (Index i = 0; i < count; i += lanes) {
    const Real below = b == nullptr ? Real{} : load_first(b + i, count - i, 0);
    total += below == all(-infinity) ? Real{} : exp(load_first(a + i, count - i, -infinity) - below);
  }
  return sum(total);
}
