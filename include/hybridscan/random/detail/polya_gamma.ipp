// Four times a PG(1, c) variate has the density (1 + e^-2z) g(x) P(e^(-4/x)), where z = |c| / 2, g is the inverse
// Gaussian density of mean 1 / z and shape 1, and P(q) = 1 - 3q + 5q^3 - 7q^6 + ... (Polson, Scott and Windle, 2013).
// By Jacobi's identity P(q) is the product of all (1 - q^n)^3, so it is a probability. A candidate from g is accepted
// with it, which happens at least half of the time.

/// P(e^(-4/x)). Above x = 2 / pi it comes from the dual series, so q is at most e^(-2 pi) and the terms left out are
/// below 1e-26.
HYBRIDSCAN_INLINE Real jacobi_product(Real x) {
  constexpr double pi = std::numbers::pi;
  const auto is_small = x < all(2 / pi);
  const Real inverse = 1.0 / x;
  const Real q = exp(max(is_small ? -4.0 * inverse : -(pi * pi) * x, all(-50)));  // spares subnormal powers
  const Real cube = q * q * q;
  const Real series = fma(cube, fma(cube, all(-7), all(5)), fma(q, all(-3), all(1)));
  const Real large = is_small ? all(1) : (pi / 2) * x;
  const Real dual = large * sqrt(large) * exp(is_small ? Real{} : fma(x, all(-pi * pi / 8), 0.5 * inverse));
  return series * dual;
}

HYBRIDSCAN_INLINE Real polya_gamma_candidate(Generator& g, Real z, Real normal) {
  // The two roots of Michael, Schucany and Haas (1976), written so that z may be 0.
  const Real half = 0.5 * normal;
  const Real larger = z + normal * half + abs(normal) * sqrt(fma(half, half, z));
  const Real side = next_uniform(g);
  const Real x = side * z < (1.0 - side) * larger ? 1.0 / larger : larger / z / z;
  return next_uniform(g) < jacobi_product(x) ? 0.25 * x : all(not_a_number);
}

/// The one argument is z.
inline void try_polya_gamma(LaneState& state, const double* const* arguments, double* candidates, Index count) {
  fill_normal(state, candidates, count);
  Generator g = open_generator(state);
  for (Index i = 0; i < count; i += lanes) {
    const Real z = load_first(arguments[0] + i, count - i, 1);
    store_first(candidates + i, count - i, polya_gamma_candidate(g, z, load_first(candidates + i, count - i, 1)));
  }
  close_generator(g, state);
}
