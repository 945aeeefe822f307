// The three candidates of Robert (1995): uniform on a narrow interval, normal on a wide one that holds the mean, and
// otherwise exponential from the nearer bound. The first and the last are drawn as a distance from the bound, so no
// digits cancel far in the tails. Each is accepted more than 0.4 of the time.

HYBRIDSCAN_INLINE Real truncated_normal_candidate(Generator& g, Real mean, Real sd, Real lower, Real upper,
                                                  Real normal) {
  const auto is_mirrored = upper < mean;
  const Real bound = is_mirrored ? upper : lower;
  const Real direction = is_mirrored ? all(-1) : all(1);
  const Real gap = direction * (bound - mean) / sd;
  const Real width = (upper - lower) / sd;
  const auto holds_mean = gap < Real{};
  const Real mean_excess = gap < all(1e150) ? 2.0 / (abs(gap) + sqrt(fma(gap, gap, all(4)))) : 1.0 / gap;
  const auto is_narrow = width < (holds_mean ? all(2.5) : mean_excess);

  const Real uniform = next_uniform(g);
  const Real flat = uniform * width;
  const Real flat_fall = holds_mean ? 0.5 * (gap + flat) * (gap + flat) : flat * fma(flat, all(0.5), gap);
  const Real excess = -mean_excess * log_of_normal(uniform);
  const Real wide_fall = holds_mean ? Real{} : 0.5 * (excess - mean_excess) * (excess - mean_excess);
  const Real wide = holds_mean ? fma(sd, normal, mean) : fma(direction * sd, excess, bound);
  const Real x = is_narrow ? fma(direction * uniform, upper - lower, bound) : wide;

  const Real rejected = all(not_a_number);
  const Real inside = x < lower ? rejected : (upper < x ? rejected : x);
  return (is_narrow ? flat_fall : wide_fall) < -log_of_normal(next_uniform(g)) ? inside : rejected;
}

/// The arguments are the mean, the sd, and the lower and upper bounds.
inline void try_truncated_normal(LaneState& state, const double* const* arguments, double* candidates, Index count) {
  fill_normal(state, candidates, count);
  Generator g = open_generator(state);
  for (Index i = 0; i < count; i += lanes) {
    const Index left = count - i;
    const Real mean = load_first(arguments[0] + i, left, 0);
    const Real sd = load_first(arguments[1] + i, left, 1);
    const Real lower = load_first(arguments[2] + i, left, 0);
    const Real upper = load_first(arguments[3] + i, left, 1);
    const Real normal = load_first(candidates + i, left, 0);
    store_first(candidates + i, left, truncated_normal_candidate(g, mean, sd, lower, upper, normal));
  }
  close_generator(g, state);
}
