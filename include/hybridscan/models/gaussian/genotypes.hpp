#pragma once

#include <algorithm>
#include <cstdint>

#include <hybridscan/detail/simd/buffer.hpp>
#include <hybridscan/detail/simd/vectors.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/gaussian/genotypes.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail {

/// A value for each column of a panel.
using PanelVector = Eigen::Matrix<double, simd::widest, 1>;

/// Eight columns in one bit a value if all are 0 or 1, or in two if some are 2. A block of eight words holds 64 or 32
/// rows, which are dealt to the words in turn and fill them from the lowest bit.
class Genotypes {
 public:
  Genotypes() = default;

  /// The columns lie `rows` apart. With any other value among them, this stays empty.
  Genotypes(const std::int8_t* panel, Index rows) : rows_(rows) {
    using simd::widest;
    const std::int8_t* const end = panel + widest * rows;
    if (!std::all_of(panel, end, [](std::int8_t value) { return value >= 0 && value <= 2; })) {
      return;
    }
    bits_ = std::find(panel, end, 2) == end ? 1 : 2;
    const Index block = 64 / bits_;
    words_ = Buffer<std::uint64_t>((rows + block - 1) / block * widest);
    for (Index i = 0; i < rows; ++i) {
      std::uint64_t codes = 0;
      for (Index j = 0; j < widest; ++j) {
        codes |= std::uint64_t{static_cast<std::uint8_t>(panel[j * rows + i])} << (bits_ * j);
      }
      words_[i / block * widest + i % widest] |= codes << (i % block / widest * widest * bits_);
    }
  }

  [[nodiscard]] bool empty() const { return bits_ == 0; }

  /// The columns' products with r.
  [[nodiscard]] PanelVector products(const VectorView& r) const {
    PanelVector out;
    const auto find = bits_ == 1 ? HYBRIDSCAN_DISPATCH(genotype_dots<1>) : HYBRIDSCAN_DISPATCH(genotype_dots<2>);
    find(words_.data(), rows_, r.data(), out.data());
    return out;
  }

  /// r -= the columns times the coefficients.
  void subtract(const PanelVector& coefficients, VectorRef r) const {
    const auto take =
        bits_ == 1 ? HYBRIDSCAN_DISPATCH(genotype_subtract<1>) : HYBRIDSCAN_DISPATCH(genotype_subtract<2>);
    take(words_.data(), rows_, coefficients.data(), r.data());
  }

 private:
  Index rows_ = 0;
  Index bits_ = 0;
  Buffer<std::uint64_t> words_;
};

}  // namespace hybridscan::detail
