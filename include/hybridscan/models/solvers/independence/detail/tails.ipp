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
