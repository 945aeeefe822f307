#pragma once

// The part of a random term after its bar.

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/detail/model_frame.hpp>

namespace hybridscan::detail {

/// The name g:h, and each row's label under it.
struct Grouping {
  Term columns;
  std::string name;
  std::vector<std::string> labels;
};

inline Grouping grouping_of(const ModelFrame& frame, const Term& columns) {
  Grouping grouping{columns, frame.name(columns[0]), {}};
  for (Eigen::Index i = 0; i < frame.rows(); ++i) {
    grouping.labels.push_back(frame.label(columns[0], i));
  }
  for (std::size_t depth = 1; depth < columns.size(); ++depth) {
    grouping.name += ":" + frame.name(columns[depth]);
    std::unordered_map<std::string, std::size_t> split_at;
    for (Eigen::Index i = 0; i < frame.rows(); ++i) {
      std::string& joined = grouping.labels[static_cast<std::size_t>(i)];
      const std::size_t outer = joined.size();
      joined += ":" + frame.label(columns[depth], i);
      if (split_at.try_emplace(joined, outer).first->second != outer) {
        refuse("two levels of ", in_quotes(grouping.name), " would both be named ", in_quotes(joined), "; rename one");
      }
    }
  }
  return grouping;
}

/// Gives the labels of new data the spellings that the fit has for this effect.
inline void respell(ModelFrame& frame, const std::string& effect, Grouping& grouping) {
  const auto known = frame.schema.group_levels.find(effect);
  if (frame.is_new() && known != frame.schema.group_levels.end()) {
    LevelMatcher matcher = frame.matcher_of(known->second, grouping.columns.size() > 1);
    for (std::string& label : grouping.labels) {
      label = matcher.spelling_of(label);
    }
    frame.warn_of_match(grouping.name, matcher);
  }
}

/// Under Coding::composed, g:h sorts by g and then by h, each in its own order.
inline std::vector<std::string> sorted_levels(const ModelFrame& frame, const Grouping& grouping) {
  std::unordered_set<std::string_view> seen;
  std::vector<std::size_t> first_rows;
  for (std::size_t row = 0; row < grouping.labels.size(); ++row) {
    if (seen.insert(grouping.labels[row]).second) {
      first_rows.push_back(row);
    }
  }
  if (frame.schema.coding == Coding::paper) {
    std::ranges::sort(first_rows, {}, [&](std::size_t row) -> const std::string& { return grouping.labels[row]; });
  } else {
    for (auto column = grouping.columns.rbegin(); column != grouping.columns.rend(); ++column) {
      const std::vector<std::string> order = frame.distinct_labels(*column);
      const auto places = places_of(order);
      std::ranges::stable_sort(first_rows, {}, [&](std::size_t row) {
        return places.at(frame.label(*column, static_cast<Eigen::Index>(row)));
      });
    }
  }
  std::vector<std::string> levels(first_rows.size());
  std::ranges::transform(first_rows, levels.begin(), [&](std::size_t row) { return grouping.labels[row]; });
  return levels;
}

}  // namespace hybridscan::detail
