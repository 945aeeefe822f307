/// Independent multiply-adds on registers; returns how many it made, counting each lane.
inline double multiply_add_burst() {
  constexpr Index steps = 10'000;
  constexpr Index chains = 12;
  Real totals[chains];
  HYBRIDSCAN_UNROLL
  for (Index c = 0; c < chains; ++c) {
    totals[c] = all(static_cast<double>(c + 2));
  }
  for (Index step = 0; step < steps; ++step) {
    HYBRIDSCAN_UNROLL
    for (Real& total : totals) {
      total = fma(total, all(0.999), all(0.001));
    }
  }
  Real result{};
  HYBRIDSCAN_UNROLL
  for (const Real total : totals) {
    result += total;
  }
  const double kept = sum(result);
  asm volatile("" : : "r"(&kept) : "memory");
  return steps * chains * lanes;
}
