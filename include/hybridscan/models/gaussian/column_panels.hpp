#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include <hybridscan/models/gaussian/genotypes.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/gaussian/column_panels.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::projected {

/// What a panel's values are kept in: whole numbers of 8 or 32 bits, or doubles. Each holds all that those before it
/// do.
enum class Storage : std::uint8_t { bytes, words, doubles };

inline bool fits_bytes(const VectorView& column) {
  return (column.array().abs() <= 127 && column.array() == column.array().rint()).all();
}

/// The least power of ten that makes every value a 32-bit whole number from which division restores it exactly.
inline std::optional<double> decimal_factor(const VectorView& column) {
  constexpr double largest_exact_power = 1e22;
  double largest = 0;
  double factor = 1;
  for (const double x : column) {
    largest = std::max(largest, std::abs(x));
    while (factor <= largest_exact_power && std::rint(x * factor) / factor != x) {
      factor *= 10;
    }
    if (factor > largest_exact_power || largest * factor > std::numeric_limits<std::int32_t>::max()) {
      return std::nullopt;
    }
  }
  return factor;
}

/// Columns in panels of eight. A sweep over many columns waits for memory, so each panel is stored as narrowly as is
/// exact.
class ColumnPanels {
 public:
  static constexpr Index width = simd::widest;

  ColumnPanels() = default;

  /// `storages` has an entry for each panel. The values start as zeros.
  ColumnPanels(Index rows, const std::vector<Storage>& storages) : stride_(simd::padded(rows)) {
    for (const Storage storage : storages) {
      Index& used = counts_[static_cast<std::size_t>(storage)];
      places_.push_back({storage, used});
      used += width * stride_;
    }
    bytes_ = Buffer<std::int8_t>(counts_[0]);
    words_ = Buffer<std::int32_t>(counts_[1]);
    doubles_ = Buffer<>(counts_[2]);
  }

  [[nodiscard]] Storage storage(Index column) const { return place_of(column).storage; }

  /// The share of the values that are kept as whole numbers.
  [[nodiscard]] double narrow_share() const {
    const Index narrow = counts_[0] + counts_[1];
    return static_cast<double>(narrow) / static_cast<double>(std::max<Index>(1, narrow + counts_[2]));
  }

  /// Stores factor * values, which for a panel of whole numbers must be whole but for the product's rounding.
  void set(Index column, const Eigen::VectorXd& values, double factor = 1) {
    visit(*this, column, [&]<class Value>(Value* to, Index /*left*/) {
      std::transform(values.data(), values.data() + values.size(), to, [factor](double x) {
        return static_cast<Value>(std::integral<Value> ? std::rint(factor * x) : factor * x);
      });
    });
  }

  /// Call it when all columns are set. Panels of 0, 1 and 2 alone get a faster copy for their products.
  void pack_genotypes() {
    for (Place& place : places_) {
      if (place.storage == Storage::bytes) {
        place.genotypes = Genotypes(&bytes_[place.start], stride_);
      }
    }
  }

  /// out = factor * the column, from row `top` on.
  void copy(Index column, Index top, double factor, VectorRef out) const {
    visit(*this, column, [&]<class Value>(const Value* from, Index /*left*/) {
      HYBRIDSCAN_DISPATCH(scaled_copy<Value>)(from + top, out.size(), factor, out.data());
    });
  }

  // Below, `first` is a panel's first column, and r is padded to whole vectors.

  /// The panel's products with r.
  [[nodiscard]] PanelVector products(Index first, const VectorView& r) const {
    eigen_assert(r.size() == stride_);
    if (const auto& packed = place_of(first).genotypes; !packed.empty()) {
      return packed.products(r);
    }
    PanelVector out;
    visit(*this, first, [&]<class Value>(const Value* panel, Index /*left*/) {
      HYBRIDSCAN_DISPATCH(panel_dots<Value>)(panel, stride_, r.data(), out.data());
    });
    return out;
  }

  /// r -= the panel times the coefficients.
  void subtract(Index first, const PanelVector& coefficients, VectorRef r) const {
    eigen_assert(r.size() == stride_);
    if (const auto& packed = place_of(first).genotypes; !packed.empty()) {
      packed.subtract(coefficients, r);
      return;
    }
    visit(*this, first, [&]<class Value>(const Value* panel, Index left) {
      HYBRIDSCAN_DISPATCH(panel_subtract<Value>)(panel, stride_, coefficients.data(), left - width * stride_, r.data());
    });
  }

 private:
  struct Place {
    Storage storage;
    Index start;
    Genotypes genotypes{};
  };

  [[nodiscard]] const Place& place_of(Index column) const { return places_[static_cast<std::size_t>(column / width)]; }

  /// Calls `use` with the column's first value, and the number of values of its kind from there on.
  template <class Self, class Use>
  static void visit(Self& self, Index column, Use use) {
    const Place& place = self.place_of(column);
    const Index start = place.start + column % width * self.stride_;
    const Index left = self.counts_[static_cast<std::size_t>(place.storage)] - start;
    switch (place.storage) {
      case Storage::bytes:
        return use(&self.bytes_[start], left);
      case Storage::words:
        return use(&self.words_[start], left);
      case Storage::doubles:
        return use(&self.doubles_[start], left);
    }
  }

  Index stride_ = 0;
  /// Of the values in each Storage.
  std::array<Index, 3> counts_{};
  std::vector<Place> places_;
  Buffer<std::int8_t> bytes_;
  Buffer<std::int32_t> words_;
  Buffer<> doubles_;
};

}  // namespace hybridscan::detail::projected
