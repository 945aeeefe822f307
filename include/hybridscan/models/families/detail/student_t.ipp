/// Divides each gamma variate by its rate (r^2 / sigma2 + nu) / 2.
inline void divide_by_t_rates(const double* residuals, double sigma2, double nu, double* weights, Index count) {
  const Real half_precision = all(0.5 / sigma2);
  for (Index i = 0; i < count; i += lanes) {
    const Real r = load_first(residuals + i, count - i, 0);
    store_first(weights + i, count - i,
                load_first(weights + i, count - i, 0) / fma(r * r, half_precision, all(nu / 2)));
  }
}

HYBRIDSCAN_INLINE Real one_plus_square(Real r, double factor) { return fma(r * r, all(factor), all(1)); }

/// The sum of log(1 + factor r^2). A run of terms shares one logarithm, unless their product overflows.
inline double sum_log_one_plus(const double* residuals, double factor, Index count) {
  constexpr Index run = 256;
  Real total{};
  for (Index first = 0; first < count; first += run) {
    const Index last = count < first + run ? count : first + run;
    Real even = all(1);
    Real odd = all(1);
    Index i = first;
    for (; i + 2 * lanes <= last; i += 2 * lanes) {
      even *= one_plus_square(load(residuals + i), factor);
      odd *= one_plus_square(load(residuals + i + lanes), factor);
    }
    for (; i < last; i += lanes) {
      even *= one_plus_square(load_first(residuals + i, last - i, 0), factor);
    }
    if (below(even * odd, all(infinity)) == (1U << lanes) - 1) {
      total += log_of_normal(even * odd);
      continue;
    }
    for (i = first; i < last; i += lanes) {
      total += log(one_plus_square(load_first(residuals + i, last - i, 0), factor));
    }
  }
  return sum(total);
}
