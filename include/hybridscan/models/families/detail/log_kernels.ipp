// The discrete families' log-likelihoods, without the terms that are free of eta, and their slopes in eta. Each keeps
// its relative accuracy far into both tails, down to 1e-300. `slopes` may be null.

/// The series of exp(x), economised by Chebyshev polynomials for |x| up to log(2) / 2. It is off by 3e-16.
inline constexpr std::array<double, 11> whole_exp_series{1.0,
                                                         1.0000000000000067,
                                                         0.5000000000000019,
                                                         0.16666666666554325,
                                                         0.041666666666487974,
                                                         0.008333333385695266,
                                                         0.001388888895234707,
                                                         0.00019841170236135905,
                                                         2.480148544815057e-05,
                                                         2.7640194893802356e-06,
                                                         2.763265216957956e-07};

/// exp(x) for x up to 0, or 0 under 1e-304. One vector would wait for its own results, so several take turns.
template <std::size_t Count>
HYBRIDSCAN_INLINE void exp_of_negatives(Real (&x)[Count]) {
  constexpr double rounder = 0x1.8p52;
  Real rests[Count];
  Real totals[Count];
  HYBRIDSCAN_UNROLL
  for (std::size_t k = 0; k < Count; ++k) {
    const Real held = max(x[k], all(-700));
    const Real shifted = real_of(bits_of(fma(held, all(std::numbers::log2e), all(rounder))));
    rests[k] = reduce_by_log_two(held, shifted - rounder);
    x[k] = x[k] < all(-700) ? Real{} : real_of((bits_of(shifted) + 1023) << 52);
    totals[k] = all(whole_exp_series.back());
  }
  HYBRIDSCAN_UNROLL
  for (std::size_t term = 2; term <= whole_exp_series.size(); ++term) {
    HYBRIDSCAN_UNROLL
    for (std::size_t k = 0; k < Count; ++k) {
      totals[k] = fma(totals[k], rests[k], all(whole_exp_series[whole_exp_series.size() - term]));
    }
  }
  HYBRIDSCAN_UNROLL
  for (std::size_t k = 0; k < Count; ++k) {
    x[k] *= totals[k];
  }
}

/// The rows whose exponentials are found in one go.
inline constexpr Index stretch = 256;

/// out = exp(-|z|), or if `Bell` exp(-z^2 / 2), with z = factor x + shift, for the first `stretch` values at most.
template <bool Bell>
inline void fill_decays(const double* x, double factor, double shift, Index count, Real* out) {
  for (Index i = 0; i < count && i < stretch; i += 4 * lanes) {
    Real values[4] = {};
    if (i + 4 * lanes <= count) {
      HYBRIDSCAN_UNROLL
      for (Index k = 0; k < 4; ++k) {
        values[k] = load(x + i + k * lanes);
      }
    } else {
      HYBRIDSCAN_UNROLL
      for (Index k = 0; k < 4; ++k) {
        values[k] = i + k * lanes < count ? load_first(x + i + k * lanes, count - i - k * lanes, 0) : Real{};
      }
    }
    HYBRIDSCAN_UNROLL
    for (Real& value : values) {
      const Real z = fma(value, all(factor), all(shift));
      value = Bell ? -0.5 * z * z : minus_abs(z);
    }
    exp_of_negatives(values);
    HYBRIDSCAN_UNROLL
    for (Index k = 0; k < 4; ++k) {
      *out++ = values[k];
    }
  }
}

/// log(1 + x) for x from 0 to 1.
HYBRIDSCAN_INLINE Real log_one_plus_positive(Real x) {
  const Real power = x > all(std::numbers::sqrt2 - 1) ? all(1) : Real{};
  const Real ratio = (x - power) / (x + (2.0 + power));
  return fma(power, all(std::numbers::ln2), ratio * polynomial(ratio * ratio, atanh_series));
}

/// log(1 - x) for x from 0 to 1/2.
HYBRIDSCAN_INLINE Real log_one_minus(Real x) {
  const Real half = x > all(1 - 1 / std::numbers::sqrt2) ? all(0.5) : Real{};
  const Real ratio = (half - x) / ((2.0 - half) - x);
  return fma(half, all(-2 * std::numbers::ln2), ratio * polynomial(ratio * ratio, atanh_series));
}

/// Of y successes with log odds eta + shift. The failures are trials - y; or `size`, if there are no trials.
HYBRIDSCAN_INLINE void logistic_kernels(const double* y, const double* trials, double size, const double* eta,
                                        double shift, Index count, double* values, double* slopes) {
  Real decays[stretch / lanes];
  for (Index first = 0; first < count; first += stretch) {
    fill_decays<false>(eta + first, 1, shift, count - first, decays);
    const Real* odds = decays;
    for (Index i = first; i < count && i < first + stretch; i += lanes, ++odds) {
      const Real log_odds = load_first(eta + i, count - i, 0) + shift;
      const Real successes = load_first(y + i, count - i, 0);
      const Real failures = trials == nullptr ? all(size) : load_first(trials + i, count - i, 0) - successes;
      const Real rarer = log_odds < Real{} ? successes : failures;
      store_first(values + i, count - i,
                  -fma(rarer, abs(log_odds), (successes + failures) * log_one_plus_positive(*odds)));
      if (slopes != nullptr) {
        const Real slope = (rarer - (log_odds < Real{} ? failures : successes) * *odds) / (1.0 + *odds);
        store_first(slopes + i, count - i, log_odds < Real{} ? slope : -slope);
      }
    }
  }
}

inline void logit_kernels(const double* y, const double* trials, const double* eta, Index count, double* values,
                          double* slopes) {
  logistic_kernels(y, trials, 0, eta, 0, count, values, slopes);
}

/// The count is the successes before `size` failures.
inline void negative_binomial_kernels(const double* y, double size, const double* eta, Index count, double* values,
                                      double* slopes) {
  logistic_kernels(y, nullptr, size, eta, -std::log(size), count, values, slopes);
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

/// Of a logistic variate between `lower` and `upper`, which are cuts less eta, for at most `stretch` rows.
inline void logistic_interval_kernels(const double* lower, const double* upper, Index count, double* values,
                                      double* slopes) {
  Real decays[2][stretch / lanes];
  fill_decays<false>(lower, 1, 0, count, decays[0]);
  fill_decays<false>(upper, 1, 0, count, decays[1]);
  for (Index i = 0; i < count; i += lanes) {
    const Real a = load_first(lower + i, count - i, 0);
    const Real b = load_first(upper + i, count - i, 0);
    const Real odds_a = decays[0][i / lanes];
    const Real odds_b = decays[1][i / lanes];
    const Real product = (1.0 + odds_a) * (1.0 + odds_b);
    store_first(values + i, count - i, min(b, Real{}) - max(a, Real{}) - log_of_normal(product));
    if (slopes != nullptr) {
      const Real under = (a < Real{} ? odds_a : all(1)) * (1.0 + odds_b);
      const Real over = (b < Real{} ? all(1) : odds_b) * (1.0 + odds_a);
      store_first(slopes + i, count - i, (under - over) / product);
    }
  }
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
                fma(rarer, exponent + log_of_normal(scaled), commoner * log_one_minus(scaled * bell)));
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
    const Real beyond = max(near, Real{});
    const Real kept_out = -0.5 * beyond * beyond;
    // A fused difference of two large squares would leave the rounding of one.
    const Real near_bell = exp(-0.5 * (near - beyond) * (near + beyond));
    const Real far_bell = exp(-0.5 * (far - beyond) * (far + beyond));
    const Real near_tail = near_bell * scaled_normal_tail(abs(near));
    const Real mass = max((near > Real{} ? near_tail : 1.0 - near_tail) - far_bell * scaled_normal_tail(far), Real{});
    store_first(values + i, count - i, kept_out + log(mass));
    if (slopes != nullptr) {
      const Real slope = normal_peak * (near_bell - far_bell) / mass;
      store_first(slopes + i, count - i, a < -b ? -slope : slope);
    }
  }
}

// Sums over rows. The first two take whole vectors of at most `stretch` rows, whose terms are multiplied and share one
// logarithm.

/// The sum of log(1 / (1 + 2^-z)) is log(2) gains + log(under / over).
struct LogisticSums {
  Real gains;
  Real over;
  Real under;
};

/// For |r| up to 1/2, 2^r is (even + odd) / (even - odd), with two polynomials that make it exact at the Chebyshev
/// nodes. It is off by 4e-18. The rows' numerators and denominators are multiplied apart, so nothing is divided.
template <std::size_t Count>
HYBRIDSCAN_INLINE void add_logistic_rows(const double* x, double to_base_two, LogisticSums& sums) {
  constexpr double rounder = 0x1.8p52 + 1023;  // with the bias of a double's exponent
  Real rests[Count];
  Real powers[Count];
  HYBRIDSCAN_UNROLL
  for (std::size_t k = 0; k < Count; ++k) {
    const Real z = to_base_two * load(x + static_cast<Index>(k) * lanes);
    sums.gains += min(z, Real{});
    const Real held = max(minus_abs(z), all(-1000));
    const Real shifted = real_of(bits_of(held + rounder));
    rests[k] = held - (shifted - rounder);
    powers[k] = real_of(bits_of(shifted) << 52);
  }
  HYBRIDSCAN_UNROLL
  for (std::size_t k = 0; k < Count; ++k) {
    const Real square = rests[k] * rests[k];
    const Real even = fma(fma(square, all(0.00022892664520304958), all(0.05338207721958618)), square, all(1));
    const Real slope =
        fma(fma(square, all(5.2866829561414055e-06), all(0.004624790992390067)), square, all(0.34657359027997264));
    const Real under = fma(-slope, rests[k], even);
    sums.over *= fma(fma(slope, rests[k], even), powers[k], under);
    sums.under *= under;
  }
}

/// Of log(1 / (1 + exp(-factor x))).
inline double sum_log_logistic(const double* x, double factor, Index count) {
  LogisticSums sums{Real{}, all(1), all(1)};
  Index i = 0;
  for (; i + 4 * lanes <= count; i += 4 * lanes) {
    add_logistic_rows<4>(x + i, factor * std::numbers::log2e, sums);
  }
  for (; i < count; i += lanes) {
    add_logistic_rows<1>(x + i, factor * std::numbers::log2e, sums);
  }
  return sum(std::numbers::ln2 * sums.gains + log(sums.under / sums.over));
}

/// Of log P(N(0, 1) < factor x).
inline double sum_log_normal_cdf(const double* x, double factor, Index count) {
  Real bells[stretch / lanes];
  fill_decays<true>(x, factor, 0, count, bells);
  Real total{};
  Real product = all(1);
  for (Index i = 0; i < count; i += lanes) {
    const Real z = factor * load(x + i);
    const Real scaled = scaled_normal_tail(abs(z));
    total += z < Real{} ? -0.5 * z * z : Real{};
    product *= z < Real{} ? scaled : 1.0 - scaled * bells[i / lanes];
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
