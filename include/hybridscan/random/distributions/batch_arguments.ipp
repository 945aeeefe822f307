/// Whether every value is finite, and over `least`.
inline bool are_finite_and_over(const double* values, double least, Index count) {
  Real faults{};
  for (Index i = 0; i < count; i += lanes) {
    const Real x = load_first(values + i, count - i, 1);
    faults += x > all(least) ? x * 0.0 : all(not_a_number);
  }
  return sum(faults) == 0;
}

/// out = above / under, which may be the same array as either.
inline void divide_each(const double* above, const double* under, double* out, Index count) {
  for (Index i = 0; i < count; i += lanes) {
    store_first(out + i, count - i, load_first(above + i, count - i, 1) / load_first(under + i, count - i, 1));
  }
}
