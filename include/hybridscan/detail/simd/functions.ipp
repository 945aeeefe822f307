// Elementary functions from their power series, which are cut where the remainder is below rounding.

/// The sum of c[i] x^i, as two interleaved Horner chains to halve the latency.
template <std::size_t Terms>
HYBRIDSCAN_INLINE Real polynomial(Real x, const std::array<double, Terms>& c) {
  static_assert(Terms % 2 == 0);
  const Real square = x * x;
  Real even = all(c[Terms - 2]);
  Real odd = all(c[Terms - 1]);
  HYBRIDSCAN_UNROLL
  for (std::size_t i = Terms - 2; i > 0; i -= 2) {
    even = fma(even, square, all(c[i - 2]));
    odd = fma(odd, square, all(c[i - 1]));
  }
  return fma(odd, x, even);
}

/// c[i] = sign^i / (first + step * i)!
template <std::size_t Terms>
consteval std::array<double, Terms> inverse_factorials(int first, int step, double sign) {
  std::array<double, Terms> c{};
  double signed_one = 1;
  for (std::size_t i = 0; i < Terms; ++i, signed_one *= sign) {
    double factorial = 1;
    for (int k = 2; k <= first + step * static_cast<int>(i); ++k) {
      factorial *= k;
    }
    c[i] = signed_one / factorial;
  }
  return c;
}

inline constexpr auto exp_series = inverse_factorials<12>(2, 1, 1);
inline constexpr auto sine_series = inverse_factorials<8>(1, 2, -1);
inline constexpr auto cosine_series = inverse_factorials<8>(2, 2, -1);
inline constexpr std::array<double, 10> atanh_series = {2.0,      2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,
                                                        2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19};

/// e^x - 1 - x, for |x| up to log(2) / 2.
HYBRIDSCAN_INLINE Real exp_remainder(Real x) { return x * x * polynomial(x, exp_series); }

/// x - power log(2).
HYBRIDSCAN_INLINE Real reduce_by_log_two(Real x, Real power) {
  // log(2) in two parts; the first is short enough for its multiples to be exact.
  constexpr double log_two_head = 0x1.62e42ffp-1;
  constexpr double log_two_tail = -0x1.718432a1b0e26p-35;
  return fma(power, all(-log_two_tail), fma(power, all(-log_two_head), x));
}

HYBRIDSCAN_INLINE Real exp(Real x) {
  constexpr double rounder = 0x1.8p52;
  x = min(max(x, all(-800)), all(800));  // beyond these the result is 0 or infinite
  const Real power = real_of(bits_of(fma(x, all(std::numbers::log2e), all(rounder)))) - rounder;
  const Real rest = reduce_by_log_two(x, power);
  return scale_by_power_of_two(1.0 + (rest + exp_remainder(rest)), power);
}

/// The logarithm of a positive, finite, normal number.
HYBRIDSCAN_INLINE Real log_of_normal(Real x) {
  Real exponent;
  const Real mantissa = split_exponent(x, exponent);
  const Real ratio = (mantissa - 1.0) / (mantissa + 1.0);
  return fma(exponent, all(std::numbers::ln2), ratio * polynomial(ratio * ratio, atanh_series));
}

/// The logarithm of any number that is not negative.
HYBRIDSCAN_INLINE Real log(Real x) {
  const Real tiny = all(0x1p-1022);
  const Real result = log_of_normal(x < tiny ? x * 0x1p64 : x) - (x < tiny ? all(64 * std::numbers::ln2) : Real{});
  return x == Real{} ? all(-infinity) : (x < all(infinity) ? result : x);
}

/// out = log(in), which may be the same array.
inline void log_each(const double* in, double* out, Index count) {
  for (Index i = 0; i < count; i += lanes) {
    store_first(out + i, count - i, log(load_first(in + i, count - i, 1)));
  }
}

/// out = exp(factor * in), which may be the same array.
inline void exp_each(const double* in, double factor, double* out, Index count) {
  for (Index i = 0; i < count; i += lanes) {
    store_first(out + i, count - i, exp(factor * load_first(in + i, count - i, 0)));
  }
}

inline double dot(const double* a, const double* b, Index count) {
  Real totals[4] = {};
  Index i = 0;
  for (; i + 4 * lanes <= count; i += 4 * lanes) {
    HYBRIDSCAN_UNROLL
    for (Index k = 0; k < 4; ++k) {
      totals[k] = fma(load(a + i + k * lanes), load(b + i + k * lanes), totals[k]);
    }
  }
  for (; i < count; i += lanes) {
    totals[0] = fma(load_first(a + i, count - i, 0), load_first(b + i, count - i, 0), totals[0]);
  }
  return sum((totals[0] + totals[1]) + (totals[2] + totals[3]));
}
