// The discrete families' log-likelihoods, without the terms that are free of eta, and their slopes in eta. Each keeps
// its relative accuracy far into both tails. `slopes` may be null.

/// log(1 + x) for x from -1/2 to 1.
HYBRIDSCAN_INLINE Real log_one_plus(Real x) {
  const Real power =
      x > all(std::numbers::sqrt2 - 1) ? all(1) : (x < all(1 / std::numbers::sqrt2 - 1) ? all(-1) : Real{});
  const Real base = power > Real{} ? all(2) : (power < Real{} ? all(0.5) : all(1));
  const Real ratio = (x + (1.0 - base)) / (x + (1.0 + base));
  return fma(power, all(std::numbers::ln2), ratio * polynomial(ratio * ratio, atanh_series));
}

/// Of `successes` and `failures` with these log odds.
HYBRIDSCAN_INLINE void store_logistic(Real successes, Real failures, Real log_odds, Index i, Index left, double* values,
                                      double* slopes) {
  const Real size = abs(log_odds);
  const Real odds = exp(-size);
  const Real rarer = log_odds < Real{} ? successes : failures;
  const Real commoner = log_odds < Real{} ? failures : successes;
  store_first(values + i, left, -fma(rarer, size, (successes + failures) * log_one_plus(odds)));
  if (slopes != nullptr) {
    const Real slope = (rarer - commoner * odds) / (1.0 + odds);
    store_first(slopes + i, left, log_odds < Real{} ? slope : -slope);
  }
}

inline void logit_kernels(const double* y, const double* trials, const double* eta, Index count, double* values,
                          double* slopes) {
  for (Index i = 0; i < count; i += lanes) {
    const Real successes = load_first(y + i, count - i, 0);
    store_logistic(successes, load_first(trials + i, count - i, 0) - successes, load_first(eta + i, count - i, 0), i,
                   count - i, values, slopes);
  }
}

/// The count is the successes before `size` failures.
inline void negative_binomial_kernels(const double* y, double size, const double* eta, Index count, double* values,
                                      double* slopes) {
  const double log_size = std::log(size);
  for (Index i = 0; i < count; i += lanes) {
    store_logistic(load_first(y + i, count - i, 0), all(size), load_first(eta + i, count - i, 0) - log_size, i,
                   count - i, values, slopes);
  }
}

inline void poisson_kernels(const double* y, const double* eta, Index count, double* values, double* slopes) {
  for (Index i = 0; i < count; i += lanes) {
    const Real counts = load_first(y + i, count - i, 0);
    const Real log_mean = load_first(eta + i, count - i, 0);
    const Real mean = exp(log_mean);
    store_first(values + i, count - i, fma(counts, log_mean, -mean));
    if (slopes != nullptr) {
      store_first(slopes + i, count - i, counts - mean);
    }
  }
}

/// Of a logistic variate between `lower` and `upper`, which are cuts less eta.
inline void logistic_interval_kernels(const double* lower, const double* upper, Index count, double* values,
                                      double* slopes) {
  for (Index i = 0; i < count; i += lanes) {
    const Real a = load_first(lower + i, count - i, 0);
    const Real b = load_first(upper + i, count - i, 0);
    const Real odds_a = exp(-abs(a));
    const Real odds_b = exp(-abs(b));
    const Real product = (1.0 + odds_a) * (1.0 + odds_b);
    store_first(values + i, count - i, min(b, Real{}) - max(a, Real{}) - log_of_normal(product));
    if (slopes != nullptr) {
      const Real under = (a < Real{} ? odds_a : all(1)) * (1.0 + odds_b);
      const Real over = (b < Real{} ? all(1) : odds_b) * (1.0 + odds_a);
      store_first(slopes + i, count - i, (under - over) / product);
    }
  }
}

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

inline void probit_kernels(const double* y, const double* trials, const double* eta, Index count, double* values,
                           double* slopes) {
  for (Index i = 0; i < count; i += lanes) {
    const Real x = load_first(eta + i, count - i, 0);
    const Real successes = load_first(y + i, count - i, 0);
    const Real failures = load_first(trials + i, count - i, 0) - successes;
    const Real rarer = x < Real{} ? successes : failures;
    const Real commoner = x < Real{} ? failures : successes;
    const Real exponent = -0.5 * x * x;
    const Real bell = exp(exponent);
    const Real scaled = scaled_normal_tail(abs(x));
    store_first(values + i, count - i,
                fma(rarer, exponent + log_of_normal(scaled), commoner * log_one_plus(-scaled * bell)));
    if (slopes != nullptr) {
      const Real common = 1.0 - scaled * bell;
      const Real slope = normal_peak * (rarer * common - commoner * bell * scaled) / (scaled * common);
      store_first(slopes + i, count - i, x < Real{} ? slope : -slope);
    }
  }
}

/// Of a standard normal variate between `lower` and `upper`, which are cuts less eta. The interval is mirrored to lean
/// right. If it then lies beyond 0, the density at its near end is kept out as a logarithm.
inline void normal_interval_kernels(const double* lower, const double* upper, Index count, double* values,
                                    double* slopes) {
  for (Index i = 0; i < count; i += lanes) {
    const Real a = load_first(lower + i, count - i, 0);
    const Real b = load_first(upper + i, count - i, 1);
    const Real near = a < -b ? -b : a;
    const Real far = a < -b ? -a : b;
    const Real kept_out = near > Real{} ? -0.5 * near * near : Real{};
    const Real near_bell = exp(-0.5 * near * near - kept_out);
    const Real far_bell = exp(-0.5 * far * far - kept_out);
    const Real near_tail = near_bell * scaled_normal_tail(abs(near));
    const Real mass = max((near > Real{} ? near_tail : 1.0 - near_tail) - far_bell * scaled_normal_tail(far), Real{});
    store_first(values + i, count - i, kept_out + log(mass));
    if (slopes != nullptr) {
      const Real slope = normal_peak * (near_bell - far_bell) / mass;
      store_first(slopes + i, count - i, a < -b ? -slope : slope);
    }
  }
}

// Sums over rows, where the terms of a few hundred rows are multiplied and share one logarithm.

/// Of log(1 / (1 + exp(-factor x))), for a whole number of vectors and at most 1,000 values.
inline double sum_log_logistic(const double* x, double factor, Index count) {
  Real total{};
  Real product = all(1);
  for (Index i = 0; i < count; i += lanes) {
    const Real log_odds = factor * load(x + i);
    total += min(log_odds, Real{});
    product = fma(product, exp(-abs(log_odds)), product);
  }
  return sum(total - log_of_normal(product));
}

/// Of log P(N(0, 1) < factor x), for a whole number of vectors.
inline double sum_log_normal_cdf(const double* x, double factor, Index count) {
  Real total{};
  Real product = all(1);
  for (Index i = 0; i < count; i += lanes) {
    const Real z = factor * load(x + i);
    const Real exponent = -0.5 * z * z;
    const Real scaled = scaled_normal_tail(abs(z));
    total += z < Real{} ? exponent : Real{};
    product *= z < Real{} ? scaled : 1.0 - scaled * exp(exponent);
    if (below(product, all(1e-150)) != 0) {
      total += log(product);
      product = all(1);
    }
  }
  return sum(total + log(product));
}

/// Of weights times (values - usual).
inline double sum_gains(const double* values, const double* usual, const double* weights, Index count) {
  Real total{};
  for (Index i = 0; i < count; i += lanes) {
    const Real gain = load_first(values + i, count - i, 0) - load_first(usual + i, count - i, 0);
    total = fma(load_first(weights + i, count - i, 0), gain, total);
  }
  return sum(total);
}

/// Of weights times log(start + steps).
inline double sum_shifted_logs(const double* weights, const double* steps, double start, Index count) {
  Real total{};
  for (Index i = 0; i < count; i += lanes) {
    total = fma(load_first(weights + i, count - i, 0), log(start + load_first(steps + i, count - i, 1)), total);
  }
  return sum(total);
}
