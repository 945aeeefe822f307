// The standard normal's tails and their inverse, for many values at once.

/// The Chebyshev interpolant of the Mills ratio over t, in powers of 2 t - 1, where t = 5 / (5 + x). It is off by
/// 1e-17.
inline constexpr std::array<double, 24> mills_series{
    0.3856162094306315,     0.33357331903779197,     0.2483094123147755,      0.15718221510931127,
    0.0827289431464317,     0.03465094681737248,     0.010425100484408215,    0.0015006565648221452,
    -0.0003999924137526542, -0.00027317183673645026, -2.976650411868839e-05,  2.4947150061409286e-05,
    8.362534802205234e-06,  -1.9950039774113513e-06, -1.3881013717507233e-06, 1.6729539659112296e-07,
    2.173026641906331e-07,  -1.9428028127474157e-08, -3.37901571775792e-08,   3.543392616541441e-09,
    4.646616562027719e-09,  -6.628041337010996e-10,  -3.931795023457267e-10,  7.114774538046374e-11};

inline constexpr double normal_peak = std::numbers::inv_sqrtpi / std::numbers::sqrt2;

/// P(N(0, 1) > x) exp(x^2 / 2), for x from 0 to infinity.
HYBRIDSCAN_INLINE Real scaled_normal_tail(Real x) {
  const Real t = 5.0 / (5.0 + x);
  return normal_peak * t * polynomial(fma(t, all(2), all(-1)), mills_series);
}

/// out = P(|N(0, 1)| > |z|), which may be the same array.
inline void tails_of_sizes(const double* z, double* out, Index count) {
  for (Index i = 0; i < count; i += lanes) {
    const Real x = abs(load_first(z + i, count - i, 0));
    store_first(out + i, count - i, 2.0 * exp(-0.5 * x * x) * scaled_normal_tail(x));
  }
}

/// Its inverse, for tails from 1e-300 to 1. Formula 26.2.23 of Abramowitz and Stegun is within 4.5e-4, and the series
/// of the inverse of the log tail about that point, to the third power, leaves only rounding.
inline void sizes_of_tails(const double* tails, double* out, Index count) {
  for (Index i = 0; i < count; i += lanes) {
    const Real log_tail = log_of_normal(0.5 * load_first(tails + i, count - i, 1));
    const Real s = sqrt(-2.0 * log_tail);
    const Real rough =
        s - (2.515517 + s * (0.802853 + s * 0.010328)) / (1.0 + s * (1.432788 + s * (0.189269 + s * 0.001308)));
    const Real x = max(rough, Real{});
    const Real scaled = scaled_normal_tail(x);
    const Real hazard = normal_peak / scaled;
    const Real newton = (log_of_normal(scaled) - 0.5 * x * x - log_tail) * scaled * (1 / normal_peak);
    const Real second = 0.5 * (hazard - x);
    const Real third = 2.0 * second * second - (2.0 * second * (2.0 * hazard - x) - 1.0) * (1.0 / 6);
    store_first(out + i, count - i, abs(x + newton * (1.0 + newton * (newton * third - second))));
  }
}
