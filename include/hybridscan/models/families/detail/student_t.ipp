/// Divides each gamma variate by its rate (r^2 / sigma2 + nu) / 2.
inline void divide_by_t_rates(const double* residuals, double sigma2, double nu, double* weights, Index count) {
  const Real half_precision = all(0.5 / sigma2);
  for (Index i = 0; i < count; i += lanes) {
    const Real r = load_first(residuals + i, count - i, 0);
    store_first(weights + i, count - i,
                load_first(weights + i, count - i, 0) / fma(r * r, half_precision, all(nu / 2)));
  }
}

/// The sum of log(1 + factor r^2).
inline double sum_log_one_plus(const double* residuals, double factor, Index count) {
  Real total{};
  for (Index i = 0; i < count; i += lanes) {
    const Real r = load_first(residuals + i, count - i, 0);
    total += log(fma(r * r, all(factor), all(1)));
  }
  return sum(total);
}
