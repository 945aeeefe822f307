#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

namespace hybridscan::detail {

/// A draw, and its place in the split chains.
struct RankEntry {
  double value;
  std::ptrdiff_t place;

  bool operator<(const RankEntry& other) const { return value < other.value; }
};

/// Sorting is most of a summary's cost. Draws are spread smoothly, so dealing them into narrow buckets first leaves
/// little to compare. A crowded bucket goes to a general sort, so no input is slower than that alone by much.
/// benchmarks/rank_sort.cpp times it beside the sorts of the standard library and Boost.
class BucketSort {
 public:
  void operator()(std::vector<RankEntry>& entries) {
    constexpr std::size_t probes = 64;
    constexpr std::size_t crowded = 24;
    const std::size_t count = entries.size();
    double low = count < 4 * probes ? 0 : entries[0].value;
    double high = low;
    for (std::size_t i = 0; count >= 4 * probes && i < count; i += count / probes) {
      low = std::min(low, entries[i].value);
      high = std::max(high, entries[i].value);
    }
    const auto last = static_cast<double>(2 * count);
    const double scale = last / (1.5 * (high - low));
    if (!std::isnormal(scale)) {
      sort_crowd(entries.data(), entries.data() + count);
      return;
    }
    const auto bucket_of = [=](const RankEntry& entry) {
      return static_cast<std::size_t>(
          static_cast<std::ptrdiff_t>(std::min(last, std::max(0.0, (entry.value - low) * scale + last / 6))));
    };
    ends_.clear();
    ends_.resize(2 * count + 1);
    for (const RankEntry& entry : entries) {
      ++ends_[bucket_of(entry)];
    }
    std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), std::size_t{0});
    dealt_.resize(count);
    for (const RankEntry& entry : entries) {
      dealt_[ends_[bucket_of(entry)]++] = entry;
    }
    std::size_t start = 0;
    for (const std::size_t end : ends_) {
      if (end - start > crowded) {
        sort_crowd(dealt_.data() + start, dealt_.data() + end);
      }
      start = end;
    }
    for (std::size_t i = 0; i < count; ++i) {
      std::size_t place = i;
      for (; place > 0 && dealt_[i] < entries[place - 1]; --place) {
        entries[place] = entries[place - 1];
      }
      entries[place] = dealt_[i];
    }
  }

 private:
  /// A crowd is often one value many times, such as the 0 of a spike, so the ties of its middle entry are set aside.
  static void sort_crowd(RankEntry* first, RankEntry* last) {
    if (first == last) {
      return;
    }
    const double middle = first[(last - first) / 2].value;
    RankEntry* ties = std::partition(first, last, [middle](const RankEntry& entry) { return entry.value < middle; });
    RankEntry* above = std::partition(ties, last, [middle](const RankEntry& entry) { return entry.value == middle; });
    std::sort(first, ties);
    std::sort(above, last);
  }

  std::vector<std::size_t> ends_;
  std::vector<RankEntry> dealt_;
};

}  // namespace hybridscan::detail
