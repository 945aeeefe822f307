// Uniform, normal and gamma variates, a vector at a time.

/// The engine's vector generators, held in registers for the length of one batch.
struct Generator {
  Bits a;
  Bits b;
  Bits c;
  Bits d;
};

HYBRIDSCAN_INLINE Generator open_generator(const LaneState& state) {
  Generator g;
  std::memcpy(&g.a, state[0].data(), sizeof(Bits));
  std::memcpy(&g.b, state[1].data(), sizeof(Bits));
  std::memcpy(&g.c, state[2].data(), sizeof(Bits));
  std::memcpy(&g.d, state[3].data(), sizeof(Bits));
  return g;
}

HYBRIDSCAN_INLINE void close_generator(const Generator& g, LaneState& state) {
  std::memcpy(state[0].data(), &g.a, sizeof(Bits));
  std::memcpy(state[1].data(), &g.b, sizeof(Bits));
  std::memcpy(state[2].data(), &g.c, sizeof(Bits));
  std::memcpy(state[3].data(), &g.d, sizeof(Bits));
}

HYBRIDSCAN_INLINE Bits next_bits(Generator& g) {
  const Bits total = g.a + g.d;
  const Bits result = (total << 23 | total >> 41) + g.a;
  const Bits shifted = g.b << 17;
  g.c ^= g.a;
  g.d ^= g.b;
  g.b ^= g.c;
  g.a ^= g.d;
  g.c ^= shifted;
  g.d = g.d << 45 | g.d >> 19;
  return result;
}

/// Uniform on (0, 1), from the upper 52 bits.
HYBRIDSCAN_INLINE Real uniform_from(Bits bits) { return real_of(bits >> 12 | 0x3FF0000000000000U) - (1 - 0x1p-53); }

HYBRIDSCAN_INLINE Real next_uniform(Generator& g) { return uniform_from(next_bits(g)); }

/// Box and Muller's pair. The angle is drawn in one quadrant; two spare bits turn it into the others.
HYBRIDSCAN_INLINE void next_normals(Generator& g, Real& first, Real& second) {
  const Real radius = sqrt(-2.0 * log_of_normal(next_uniform(g)));
  const Bits bits = next_bits(g);
  const Real angle = (uniform_from(bits) - 0.5) * (std::numbers::pi / 2);
  const Real square = angle * angle;
  const Real sine = radius * angle * polynomial(square, sine_series);
  const Real cosine = real_of(bits_of(radius * (1.0 - square * polynomial(square, cosine_series))) ^ bits << 63);
  const auto swapped = (bits & 2U) == Bits{};
  first = swapped ? sine : cosine;
  second = swapped ? cosine : sine;
}

inline void fill_normal(LaneState& state, double* out, Index count) {
  Generator g = open_generator(state);
  for (Index i = 0; i < count; i += 2 * lanes) {
    Real first;
    Real second;
    next_normals(g, first, second);
    store_first(out + i, count - i, first);
    if (i + lanes < count) {
      store_first(out + i + lanes, count - i - lanes, second);
    }
  }
  close_generator(g, state);
}

/// Gamma(shape, 1) times `scale`, for a shape of at least 1, by Marsaglia and Tsang (2000). Accepted candidates are
/// independent and alike, so they are packed together and no lane waits for another.
inline void fill_large_gamma(LaneState& state, double shape, double scale, double* out, Index count) {
  constexpr Index batch = 256;
  const double d = shape - 1.0 / 3;
  const double c = 1 / (3 * std::sqrt(d));
  const double squeeze = 1 / (108 * d);
  alignas(64) double normals[batch + 2 * lanes];
  for (Index filled = 0; filled < count;) {
    const Index missing = count - filled;
    const Index tries = missing < batch ? (missing + missing / 16 + lanes) / lanes * lanes : batch;
    const Index taken = tries < batch ? tries : batch;
    fill_normal(state, normals, taken);
    Generator g = open_generator(state);
    for (Index i = 0; i < taken && filled < count; i += lanes) {
      const Real x = load(normals + i);
      const Real root = fma(x, all(c), all(1));
      const Real v = root * root * root;
      const Real uniform = next_uniform(g);
      // The log acceptance ratio is at least -3/4 d (c x)^4 / min(1, root), which mostly spares both logarithms.
      unsigned accepted = below(squeeze * (x * x) * (x * x), (1.0 - uniform) * min(all(1), root));
      if (accepted != (1U << lanes) - 1) {
        const Real log_ratio = fma(all(d), 1.0 - v + log_of_normal(v), 0.5 * x * x);
        accepted = below(Real{}, root) & below(log_of_normal(uniform), log_ratio);
      }
      if (filled + lanes <= count) {
        store_chosen(out + filled, accepted, d * v * scale);
      } else {
        alignas(64) double last[lanes] = {};
        store_chosen(last, accepted, d * v * scale);
        store_first(out + filled, count - filled, load(last));
      }
      filled += __builtin_popcount(accepted);
    }
    close_generator(g, state);
  }
}

/// The logarithms of Gamma(shape, 1) variates, plus `shift`. Below 1, Gamma(a) is Gamma(a + 1) U^(1/a).
inline void fill_log_gamma(LaneState& state, double shape, double shift, double* out, Index count) {
  const bool boosted = shape < 1;
  fill_large_gamma(state, boosted ? shape + 1 : shape, 1, out, count);
  Generator g = open_generator(state);
  const double power = 1 / shape;
  for (Index i = 0; i < count; i += lanes) {
    Real result = log_of_normal(load_first(out + i, count - i, 1)) + shift;
    if (boosted) {
      result = fma(log_of_normal(next_uniform(g)), all(power), result);
    }
    store_first(out + i, count - i, result);
  }
  close_generator(g, state);
}
