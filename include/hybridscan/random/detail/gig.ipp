// Generalized inverse Gaussian variates on the log scale.
//
// With lambda = |zeta| and omega = sqrt(xi psi), the variate's logarithm, signed by zeta and measured from its mode,
// has the concave log density -a (e^x - 1 - x) - b (e^-x - 1 + x), where a - b = lambda and 4 a b = omega^2.
// As in Devroye (2014), the envelope is flat at the mode and follows a tangent on each side, taken near where the
// density has fallen by a factor e. That bounds the expected number of tries for all parameters.

/// A coefficient with its logarithm, which stays finite where the coefficient underflows.
struct Coefficient {
  Real value;
  Real log;
};

/// a (e^x - 1 - x).
HYBRIDSCAN_INLINE Real excess(const Coefficient& a, Real x) {
  return abs(x) < all(0.34) ? a.value * exp_remainder(x) : exp(a.log + x) - a.value * (1.0 + x);
}

/// Roughly the positive x at which excess(a, x) is 1.
HYBRIDSCAN_INLINE Real steep_reach(const Coefficient& a) {
  const Real root = sqrt(2.0 * a.value);
  return a.value > all(1e4) ? 2.0 / root : log_of_normal(a.value + 1.0 + root) - a.log;
}

/// One side of the envelope: 1 up to `flat`, then an exponential tail of mean length `tail`.
struct Side {
  Real flat;
  Real tail;
};

HYBRIDSCAN_INLINE Side tangent_side(const Coefficient& steep, const Coefficient& gentle, Real x) {
  const Real rising = excess(steep, x);
  const Real falling = excess(gentle, -x);
  const Real tail = 1.0 / (rising - falling + (steep.value + gentle.value) * x);
  return {x - (rising + falling) * tail, tail};
}

HYBRIDSCAN_INLINE Real next_gig_offset(Generator& g, const Coefficient& a, const Coefficient& b) {
  const Side right = tangent_side(a, b, steep_reach(a));
  const Side left = tangent_side(b, a, min(steep_reach(b), 1.0 / a.value + sqrt(2.0 / (a.value + 2.0))));
  const Real flat = left.flat + right.flat;
  Real result = all(not_a_number);
  Real pending = flat == flat ? all(1) : Real{};  // NOLINT(misc-redundant-expression): NaN in, NaN out
  while (below(Real{}, pending) != 0) {
    const Real place = next_uniform(g) * (flat + left.tail + right.tail);
    const Real fall = place < flat ? Real{} : -log_of_normal(next_uniform(g));
    const Real in_tail = place < flat + right.tail ? right.flat + fall * right.tail : -left.flat - fall * left.tail;
    const Real x = place < flat ? place - left.flat : in_tail;
    const auto accepted = excess(a, x) + excess(b, -x) < fall - log_of_normal(next_uniform(g));
    result = pending > Real{} ? x : result;
    pending = accepted ? Real{} : pending;
  }
  return result;
}

/// Above this log(omega) the variate's relative spread is far below rounding, and is drawn as if omega were this.
inline constexpr double log_omega_limit = 300;

/// log(2 a) + x: the logarithm of xi V when zeta >= 0, and of psi / V otherwise.
HYBRIDSCAN_INLINE Real next_scaled_log_gig(Generator& g, double log_lambda, Real log_omega) {
  const Real gap = log_omega - log_lambda;
  const Real smaller = exp(-abs(gap));
  const Real twice_a = sqrt(fma(smaller, smaller, all(1))) + (gap > Real{} ? smaller : all(1));
  const Real log_a = max(log_omega, all(log_lambda)) + log_of_normal(0.5 * twice_a);
  const Real surplus = max(log_a - log_omega_limit, Real{});
  const Real log_b = 2.0 * (log_omega - std::numbers::ln2) - log_a - surplus;
  const Coefficient a{exp(log_a - surplus), log_a - surplus};
  return std::numbers::ln2 + log_a + next_gig_offset(g, a, {exp(log_b), log_b});
}

/// The same for |zeta| = 1/2, the inverse Gaussian, without rejection (Michael, Schucany and Haas, 1976).
HYBRIDSCAN_INLINE Real next_scaled_log_inverse_gaussian(Generator& g, Real normal, Real log_omega) {
  const Real surplus = max(log_omega - log_omega_limit, Real{});
  const Real omega = exp(log_omega - surplus);
  const Real half_square = 0.5 * normal * normal;
  const Real larger = omega + half_square + sqrt(half_square * fma(all(2), omega, half_square));
  const Real log_larger = log_of_normal(larger) + surplus;
  return next_uniform(g) * (larger + omega) < larger ? log_larger : 2.0 * log_omega - log_larger;
}

/// Replaces each log(psi) by the logarithm of a GIG(zeta, xi, psi) variate. An invalid psi gives NaN.
inline void transform_log_gig(LaneState& state, double zeta, double log_xi, double* values, Index count) {
  const double log_lambda = std::log(std::abs(zeta));
  const bool inverse_gaussian = std::abs(zeta) == 0.5;
  const Real least_log_psi = all(zeta > 0 ? -infinity : std::numeric_limits<double>::lowest());
  Generator g = open_generator(state);
  Real normal{};
  Real spare_normal{};
  for (Index i = 0; i < count; i += lanes) {
    const Real given = load_first(values + i, count - i, 0);
    const auto valid = (given < all(infinity) ? given : all(not_a_number)) >= least_log_psi;
    const Real log_psi = valid ? given : Real{};
    const Real log_omega = 0.5 * (log_psi + log_xi);
    Real scaled;
    if (inverse_gaussian) {
      normal = spare_normal;
      if (i % (2 * lanes) == 0) {
        next_normals(g, normal, spare_normal);
      }
      scaled = next_scaled_log_inverse_gaussian(g, normal, log_omega);
    } else {
      scaled = next_scaled_log_gig(g, log_lambda, log_omega);
    }
    store_first(values + i, count - i, valid ? (zeta >= 0 ? scaled - log_xi : log_psi - scaled) : all(not_a_number));
  }
  close_generator(g, state);
}
