/// The logarithm of a sum of two terms exp(height) (1 + factor s)^-power, for each s in `squares`.
inline void log_two_tails(const std::array<double, 2>& heights, const std::array<double, 2>& factors,
                          const std::array<double, 2>& powers, const double* squares, Index count, double* out) {
  for (Index i = 0; i < count; i += lanes) {
    const Real s = load_first(squares + i, count - i, 0);
    const Real first = heights[0] - powers[0] * log(1.0 + factors[0] * s);
    const Real second = heights[1] - powers[1] * log(1.0 + factors[1] * s);
    store_first(out + i, count - i, max(first, second) + log_of_normal(1.0 + exp(-abs(first - second))));
  }
}

/// The most parameters that get a skew.
inline constexpr Index most_skewed = 11;

/// tanh of an odd cubic, for the `count` rows of a matrix. Its terms are, for each i: z_i, and
/// then z_i z_j z_k for each j <= i and k <= j.
inline void tanh_of_cubic(const double* terms, Index size, const double* points, Index count, double* out) {
  for (Index at = 0; at < count; at += lanes) {
    Real z[most_skewed];
    Real total{};
    const double* term = terms;
    for (Index i = 0; i < size; ++i) {
      z[i] = load_first(points + i * count + at, count - at, 0);
      Real quadratic = all(*term++);
      for (Index j = 0; j <= i; ++j) {
        Real linear{};
        for (Index k = 0; k <= j; ++k) {
          linear = fma(all(*term++), z[k], linear);
        }
        quadratic = fma(linear, z[j], quadratic);
      }
      total = fma(quadratic, z[i], total);
    }
    store_first(out + at, count - at, 1.0 - 2.0 / (1.0 + exp(2.0 * total)));
  }
}
