// The update that site_sweeps.hpp describes, for eight neighbours. All of it but b is known beforehand, and is computed
// for all lanes at once.

inline constexpr Index vectors_per_panel = widest / lanes;

/// A vector of sites at one value of tau. The new beta / sqrt(tau) is slope * b + offset.
struct Shrinkage {
  Real root;
  Real slope;
  Real offset;
};

/// The two outcomes for a vector of sites; the candidate wins if gain * b^2 > threshold.
struct Choice {
  Shrinkage stay;
  Shrinkage move;
  Real gain;
  Real threshold;
};

HYBRIDSCAN_INLINE Choice choice_at(const Sites& sites, Index at) {
  const Real norm = load(sites.norms + at);
  const Real root = load(sites.roots + at);
  const Real new_root = load(sites.candidate_roots + at);
  const Real root_precision = sqrt(fma(norm, root * root, all(1)));
  const Real new_root_precision = sqrt(fma(norm, new_root * new_root, all(1)));
  const Real both = 1.0 / (root_precision * new_root_precision);
  const Real sd = new_root_precision * both;
  const Real new_sd = root_precision * both;
  // The standardised distance from the conditional mean becomes kept + carried * b, whichever tau wins.
  const double fresh = sites.noise_sd * std::sqrt(1 - sites.correlation * sites.correlation);
  const Real kept = fma(sites.correlation * root_precision, load(sites.eta + at), fresh * load(sites.normals + at));
  const Real root_k = root * sd;
  const Real new_root_k = new_root * new_sd;
  const Real carried = -sites.correlation * root_k;
  return {{root, sd * (root_k + carried), sd * kept},
          {new_root, new_sd * (new_root_k + carried), new_sd * kept},
          0.5 * sites.noise_precision * (new_root_k - root_k) * (new_root_k + root_k),
          log_of_normal(load(sites.uniforms + at) * new_root_precision * sd)};
}

struct PanelState {
  Real b[vectors_per_panel];
  Real old[vectors_per_panel];
  Choice choices[vectors_per_panel];
};

HYBRIDSCAN_INLINE Real step_to(const Shrinkage& outcome, Real b, Real old) {
  return fma(outcome.root * outcome.slope, b, fma(outcome.root, outcome.offset, -old));
}

/// Settles sites Site and up in turn: each one's step changes b for those after it.
template <Index Site>
HYBRIDSCAN_INLINE void settle_sites(PanelState& s, const double* lower) {
  if constexpr (Site + 1 < widest) {
    constexpr Index v = Site / lanes;
    const Choice& choice = s.choices[v];
    const Real b = s.b[v];
    const Real steps =
        b * b * choice.gain > choice.threshold ? step_to(choice.move, b, s.old[v]) : step_to(choice.stay, b, s.old[v]);
    const Real step = all(steps[Site % lanes]);
    HYBRIDSCAN_UNROLL
    for (Index w = v; w < vectors_per_panel; ++w) {
      s.b[w] = fma(step, -load(lower + Site * widest + w * lanes), s.b[w]);
    }
    settle_sites<Site + 1>(s, lower);
  }
}

/// The choices are worked out for a whole sweep beforehand, where no site waits for another.
inline constexpr Index choice_doubles = sizeof(Choice) / sizeof(Real);

/// Updates the sites from `first`, given each one's b and their Gram matrix strictly below the diagonal.
HYBRIDSCAN_INLINE void update_panel(const Sites& sites, Index first, const Real* b, const double* lower,
                                    double* steps) {
  PanelState s;
  HYBRIDSCAN_UNROLL
  for (Index v = 0; v < vectors_per_panel; ++v) {
    s.b[v] = b[v];
    s.old[v] = load(sites.theta + first + v * lanes);
    std::memcpy(&s.choices[v], sites.choices + (first + v * lanes) * choice_doubles, sizeof(Choice));
  }
  settle_sites<0>(s, lower);
  HYBRIDSCAN_UNROLL
  for (Index v = 0; v < vectors_per_panel; ++v) {
    const Index at = first + v * lanes;
    const Choice& choice = s.choices[v];
    const auto accepted = s.b[v] * s.b[v] * choice.gain > choice.threshold;
    const Real root = accepted ? choice.move.root : choice.stay.root;
    const Real eta = accepted ? fma(choice.move.slope, s.b[v], choice.move.offset)
                              : fma(choice.stay.slope, s.b[v], choice.stay.offset);
    store(sites.log_tau + at, accepted ? load(sites.candidate_logs + at) : load(sites.log_tau + at));
    store(sites.roots + at, root);
    store(sites.eta + at, eta);
    store(sites.theta + at, root * eta);
    store(steps + v * lanes, root * eta - s.old[v]);
  }
}

/// For a sweep on the residual: `dots` holds each column's product with it.
inline void update_from_dots(const Sites& sites, Index first, const double* lower, const double* dots, double* steps) {
  Real b[vectors_per_panel];
  HYBRIDSCAN_UNROLL
  for (Index v = 0; v < vectors_per_panel; ++v) {
    b[v] = fma(load(sites.norms + first + v * lanes), load(sites.theta + first + v * lanes), load(dots + v * lanes));
  }
  update_panel(sites, first, b, lower, steps);
}

/// Eight entries of (the Gram matrix without its diagonal) * theta. `size` is padded.
HYBRIDSCAN_INLINE void off_diagonal_products(const double* block, Index size, const double* theta, Real* out) {
  constexpr Index chains = widest / vectors_per_panel;
  Real totals[chains][vectors_per_panel] = {};
  for (Index j = 0; j < size; j += chains) {
    HYBRIDSCAN_UNROLL
    for (Index c = 0; c < chains; ++c) {
      HYBRIDSCAN_UNROLL
      for (Index v = 0; v < vectors_per_panel; ++v) {
        totals[c][v] = fma(load(block + (j + c) * widest + v * lanes), all(theta[j + c]), totals[c][v]);
      }
    }
  }
  HYBRIDSCAN_UNROLL
  for (Index half = chains / 2; half > 0; half /= 2) {
    HYBRIDSCAN_UNROLL
    for (Index c = 0; c < half; ++c) {
      HYBRIDSCAN_UNROLL
      for (Index v = 0; v < vectors_per_panel; ++v) {
        totals[c][v] += totals[c + half][v];
      }
    }
  }
  HYBRIDSCAN_UNROLL
  for (Index v = 0; v < vectors_per_panel; ++v) {
    out[v] = totals[0][v];
  }
}

inline void sweep_on_gram(const Sites& sites, Index size, const double* gram_panels, const double* panel_grams,
                          const double* linear) {
  alignas(64) double steps[widest];
  for (Index first = 0; first < size; first += widest) {
    Real b[vectors_per_panel];
    off_diagonal_products(gram_panels + first * size, size, sites.theta, b);
    HYBRIDSCAN_UNROLL
    for (Index v = 0; v < vectors_per_panel; ++v) {
      b[v] = load(linear + first + v * lanes) - b[v];
    }
    update_panel(sites, first, b, panel_grams + first * widest, steps);
  }
}

/// out = (the Gram matrix) * theta.
inline void gram_times(const double* gram_panels, const double* norms, Index size, const double* theta, double* out) {
  for (Index first = 0; first < size; first += widest) {
    Real products[vectors_per_panel];
    off_diagonal_products(gram_panels + first * size, size, theta, products);
    HYBRIDSCAN_UNROLL
    for (Index v = 0; v < vectors_per_panel; ++v) {
      const Index at = first + v * lanes;
      store(out + at, fma(load(norms + at), load(theta + at), products[v]));
    }
  }
}

/// Lays out one sweep's candidates: those `drawn` for the first `shrunk` sites, and the current values for the rest,
/// whose variance is not up for change. Also draws the uniforms.
inline void prepare_candidates(LaneState& state, const Sites& sites, const double* drawn, Index shrunk, Index size) {
  Generator g = open_generator(state);
  for (Index at = 0; at < size; at += lanes) {
    const Real log_tau = at < shrunk ? load_first(drawn + at, shrunk - at, infinity) : all(infinity);
    const auto is_drawn = log_tau < all(infinity);
    store(sites.candidate_logs + at, log_tau);
    store(sites.candidate_roots + at, is_drawn ? exp(0.5 * log_tau) : load(sites.roots + at));
    store(sites.uniforms + at, next_uniform(g));
  }
  close_generator(g, state);
  for (Index at = 0; at < size; at += lanes) {
    const Choice choice = choice_at(sites, at);
    std::memcpy(sites.choices + at * choice_doubles, &choice, sizeof(Choice));
  }
}

/// eta = theta / sqrt(tau), from the logarithms. An underflowed theta still has its sign.
inline void standardize(const double* theta, const double* log_squares, const double* log_tau, double* eta,
                        Index count) {
  for (Index i = 0; i < count; i += lanes) {
    const Real size = exp(0.5 * (load_first(log_squares + i, count - i, 0) - load_first(log_tau + i, count - i, 0)));
    store_first(eta + i, count - i, real_of(bits_of(size) | bits_of(load_first(theta + i, count - i, 0)) >> 63 << 63));
  }
}

/// log_squares = log(tau) + log(eta^2).
inline void log_squares_of(const double* log_tau, const double* eta, double* log_squares, Index count) {
  for (Index i = 0; i < count; i += lanes) {
    const Real log_size = log(abs(load_first(eta + i, count - i, 1)));
    store_first(log_squares + i, count - i, fma(all(2), log_size, load_first(log_tau + i, count - i, 0)));
  }
}
