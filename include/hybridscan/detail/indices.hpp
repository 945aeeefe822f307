#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <vector>

namespace hybridscan::detail {

using Index = std::ptrdiff_t;

inline std::vector<Index> all_below(Index count) {
  std::vector<Index> indices(static_cast<std::size_t>(count));
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

inline void sort_indices(std::vector<Index>& indices) { std::sort(indices.begin(), indices.end()); }

/// Sorts them, and leaves one of each.
inline void sort_distinct(std::vector<Index>& indices) {
  sort_indices(indices);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
}

inline bool is_in_sorted(const std::vector<Index>& indices, Index wanted) {
  return std::binary_search(indices.begin(), indices.end(), wanted);
}

/// The positions below `count` by rising key, with ties in their own order.
template <std::invocable<Index> Key>
std::vector<Index> order_by(Index count, const Key& key) {
  std::vector<Index> order = all_below(count);
  std::stable_sort(order.begin(), order.end(), [&key](Index a, Index b) { return key(a) < key(b); });
  return order;
}

}  // namespace hybridscan::detail
