// The vector type, and the operations that the compiler's vector extension lacks. No other file has intrinsics.

inline constexpr Index lanes = HYBRIDSCAN_SIMD_LANES;

using Real = double __attribute__((vector_size(HYBRIDSCAN_SIMD_LANES * 8)));
using Bits = std::uint64_t __attribute__((vector_size(HYBRIDSCAN_SIMD_LANES * 8)));
// NOLINTNEXTLINE(modernize-use-using): Clang ignores a lowered alignment in an alias
typedef double UnalignedReal __attribute__((vector_size(HYBRIDSCAN_SIMD_LANES * 8), aligned(8)));

HYBRIDSCAN_INLINE Real all(double value) { return value - Real{}; }
HYBRIDSCAN_INLINE Bits bits_of(Real x) { return reinterpret_cast<Bits>(x); }
HYBRIDSCAN_INLINE Real real_of(Bits x) { return reinterpret_cast<Real>(x); }
HYBRIDSCAN_INLINE Real load(const double* from) { return *reinterpret_cast<const UnalignedReal*>(from); }
HYBRIDSCAN_INLINE void store(double* to, Real x) { *reinterpret_cast<UnalignedReal*>(to) = x; }

// `load_first` and `store_first` touch min(count, lanes) values. `below` has bit i set where a[i] < b[i].
// `store_chosen` packs the lanes whose bit is set to the front, and may write a whole vector.

#if HYBRIDSCAN_SIMD_LANES == 8

// The masked intrinsics avoid GCC 12's false warnings about the plain ones.
inline constexpr __mmask8 every_lane = 0xFF;

HYBRIDSCAN_INLINE __mmask8 first_lanes(Index count) {
  return count >= lanes ? every_lane : static_cast<__mmask8>((1U << count) - 1);
}
HYBRIDSCAN_INLINE Real load_first(const double* from, Index count, double fill) {
  return _mm512_mask_loadu_pd(all(fill), first_lanes(count), from);
}
HYBRIDSCAN_INLINE void store_first(double* to, Index count, Real x) {
  _mm512_mask_storeu_pd(to, first_lanes(count), x);
}
HYBRIDSCAN_INLINE Real load(const std::int8_t* from) {
  return _mm512_cvtepi64_pd(_mm512_maskz_cvtepi8_epi64(every_lane, _mm_loadu_si64(from)));
}
HYBRIDSCAN_INLINE Real load(const std::int32_t* from) {
  __m256i eight;
  std::memcpy(&eight, from, sizeof eight);
  return _mm512_maskz_cvtepi32_pd(every_lane, eight);
}
HYBRIDSCAN_INLINE Real fma(Real a, Real b, Real c) { return _mm512_fmadd_pd(a, b, c); }
HYBRIDSCAN_INLINE Real sqrt(Real x) { return _mm512_maskz_sqrt_pd(every_lane, x); }
HYBRIDSCAN_INLINE unsigned below(Real a, Real b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
HYBRIDSCAN_INLINE void store_chosen(double* to, unsigned chosen, Real x) {
  store(to, _mm512_maskz_compress_pd(static_cast<__mmask8>(chosen), x));
}
HYBRIDSCAN_INLINE double sum(Real x) {
  const __m256d half = _mm512_maskz_extractf64x4_pd(0xF, x, 0) + _mm512_maskz_extractf64x4_pd(0xF, x, 1);
  const __m128d pair = _mm256_castpd256_pd128(half) + _mm256_extractf128_pd(half, 1);
  return pair[0] + pair[1];
}

#else

HYBRIDSCAN_INLINE Real load_first(const double* from, Index count, double fill) {
  if (count >= lanes) {
    return load(from);
  }
  Real x = all(fill);
  HYBRIDSCAN_UNROLL
  for (Index i = 0; i < lanes - 1; ++i) {
    if (i < count) {
      x[i] = from[i];
    }
  }
  return x;
}
HYBRIDSCAN_INLINE void store_first(double* to, Index count, Real x) {
  if (count >= lanes) {
    store(to, x);
    return;
  }
  HYBRIDSCAN_UNROLL
  for (Index i = 0; i < lanes - 1; ++i) {
    if (i < count) {
      to[i] = x[i];
    }
  }
}
HYBRIDSCAN_INLINE void store_chosen(double* to, unsigned chosen, Real x) {
  HYBRIDSCAN_UNROLL
  for (Index i = 0; i < lanes; ++i) {
    *to = x[i];
    to += (chosen >> i) & 1U;
  }
}

#if HYBRIDSCAN_SIMD_LANES == 4

HYBRIDSCAN_INLINE Real load(const std::int8_t* from) {
  std::int32_t four = 0;
  std::memcpy(&four, from, sizeof four);
  return _mm256_cvtepi32_pd(_mm_cvtepi8_epi32(_mm_cvtsi32_si128(four)));
}
HYBRIDSCAN_INLINE Real load(const std::int32_t* from) {
  __m128i four;
  std::memcpy(&four, from, sizeof four);
  return _mm256_cvtepi32_pd(four);
}
HYBRIDSCAN_INLINE Real fma(Real a, Real b, Real c) { return _mm256_fmadd_pd(a, b, c); }
HYBRIDSCAN_INLINE Real sqrt(Real x) { return _mm256_sqrt_pd(x); }
HYBRIDSCAN_INLINE unsigned below(Real a, Real b) {
  return static_cast<unsigned>(_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)));
}
HYBRIDSCAN_INLINE double sum(Real x) {
  const __m128d pair = _mm256_castpd256_pd128(x) + _mm256_extractf128_pd(x, 1);
  return pair[0] + pair[1];
}

#else

template <std::integral Whole>
HYBRIDSCAN_INLINE Real load(const Whole* from) {
  return Real{static_cast<double>(from[0]), static_cast<double>(from[1])};
}
#if defined(__aarch64__)
HYBRIDSCAN_INLINE Real fma(Real a, Real b, Real c) { return vfmaq_f64(c, a, b); }
HYBRIDSCAN_INLINE Real sqrt(Real x) { return vsqrtq_f64(x); }
#else
HYBRIDSCAN_INLINE Real fma(Real a, Real b, Real c) { return a * b + c; }
HYBRIDSCAN_INLINE Real sqrt(Real x) { return Real{std::sqrt(x[0]), std::sqrt(x[1])}; }
#endif
HYBRIDSCAN_INLINE unsigned below(Real a, Real b) { return (a[0] < b[0] ? 1U : 0U) | (a[1] < b[1] ? 2U : 0U); }
HYBRIDSCAN_INLINE double sum(Real x) { return x[0] + x[1]; }

#endif
#endif

#if HYBRIDSCAN_SIMD_LANES == 4
// Beside a constant, GCC would compare and blend. A NaN gives `a` in both forms.
HYBRIDSCAN_INLINE Real min(Real a, Real b) { return _mm256_min_pd(b, a); }
HYBRIDSCAN_INLINE Real max(Real a, Real b) { return _mm256_max_pd(b, a); }
#else
HYBRIDSCAN_INLINE Real min(Real a, Real b) { return b < a ? b : a; }
HYBRIDSCAN_INLINE Real max(Real a, Real b) { return a < b ? b : a; }
#endif
HYBRIDSCAN_INLINE Real minus_abs(Real x) { return real_of(bits_of(x) | std::uint64_t{1} << 63U); }
HYBRIDSCAN_INLINE Real abs(Real x) { return real_of(bits_of(x) << 1 >> 1); }

/// x = 2^exponent * mantissa with the mantissa in [sqrt(1/2), sqrt(2)), for a positive normal x.
HYBRIDSCAN_INLINE Real split_exponent(Real x, Real& exponent) {
  constexpr std::uint64_t root_half = 0x3FE6A09E667F3BCDU;
  constexpr std::uint64_t one = 0x3FF0000000000000U;
  const Bits shifted = bits_of(x) + (one - root_half);
  exponent = real_of((shifted >> 52) | 0x4330000000000000U) - (0x1p52 + 1023);
  return real_of((shifted & 0x000FFFFFFFFFFFFFU) + root_half);
}

/// x * 2^power for a whole power of at most 2,000 in size, underflowing gradually.
HYBRIDSCAN_INLINE Real scale_by_power_of_two(Real x, Real power) {
#if HYBRIDSCAN_SIMD_LANES == 8
  return _mm512_maskz_scalef_pd(every_lane, x, power);
#else
  const Bits twice_biased = bits_of(power + (0x1p52 + 2046)) & 0xFFFU;
  const Bits half = twice_biased >> 1;
  return x * real_of(half << 52) * real_of((twice_biased - half) << 52);
#endif
}
