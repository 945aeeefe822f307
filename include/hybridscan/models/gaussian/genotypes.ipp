// Products with a panel of eight columns, packed in codes of `Size` bits as genotypes.hpp describes.
//
// As the lowest bits of a double's exponent, a code of 0, 1 or 2 reads as itself times 2^-1022. So a shift and a mask
// take the place of a conversion, and powers of two undo the factor without rounding. A single bit reads as a power of
// two in the next places too, so four columns of 0 and 1 share a shift.

inline constexpr double half_way_up = 0x1p511;

template <Index Size>
HYBRIDSCAN_INLINE Real tiny_code(Bits codes, Index column) {
  const Index place = Size == 1 ? column % 4 : 0;
  return real_of((codes << (52 - Size * (column - place))) & (std::uint64_t{2 * Size - 1} << (52 + place)));
}

/// With half_way_up, it turns tiny_code() into the code.
template <Index Size>
HYBRIDSCAN_INLINE double lift_of(Index column) {
  constexpr double lifts[4] = {0x1p511, 0x1p510, 0x1p508, 0x1p504};
  return lifts[Size == 1 ? column % 4 : 0];
}

HYBRIDSCAN_INLINE Bits load_codes(const std::uint64_t* from) {
  Bits codes;
  std::memcpy(&codes, from, sizeof codes);
  return codes;
}

/// dots = panel' r.
template <Index Size>
inline void genotype_dots(const std::uint64_t* words, Index rows, const double* r, double* dots) {
  Real totals[widest] = {};
  for (Index first = 0; first < rows; first += 64 / Size, words += widest) {
    const Index last = std::min(rows, first + 64 / Size);
    for (Index lane = 0; lane < widest; lane += lanes) {
      Bits codes = load_codes(words + lane);
      for (Index i = first + lane; i < last; i += widest, codes >>= Size * widest) {
        const Real residual = half_way_up * load(r + i);
        HYBRIDSCAN_UNROLL
        for (Index j = 0; j < widest; ++j) {
          totals[j] = fma(tiny_code<Size>(codes, j), residual, totals[j]);
        }
      }
    }
  }
  HYBRIDSCAN_UNROLL
  for (Index j = 0; j < widest; ++j) {
    dots[j] = lift_of<Size>(j) * sum(totals[j]);
  }
}

/// r -= panel * steps.
template <Index Size>
inline void genotype_subtract(const std::uint64_t* words, Index rows, const double* steps, double* r) {
  Real step[widest];
  HYBRIDSCAN_UNROLL
  for (Index j = 0; j < widest; ++j) {
    step[j] = all(-lift_of<Size>(j) * steps[j]);
  }
  for (Index first = 0; first < rows; first += 64 / Size, words += widest) {
    const Index last = std::min(rows, first + 64 / Size);
    for (Index lane = 0; lane < widest; lane += lanes) {
      Bits codes = load_codes(words + lane);
      for (Index i = first + lane; i < last; i += widest, codes >>= Size * widest) {
        Real totals[2] = {tiny_code<Size>(codes, 0) * step[0], tiny_code<Size>(codes, 1) * step[1]};
        HYBRIDSCAN_UNROLL
        for (Index j = 2; j < widest; ++j) {
          totals[j % 2] = fma(tiny_code<Size>(codes, j), step[j], totals[j % 2]);
        }
        store(r + i, fma(totals[0] + totals[1], all(half_way_up), load(r + i)));
      }
    }
  }
}
