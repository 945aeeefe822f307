#pragma once

#include <algorithm>
#include <cctype>
#include <cstddef>
#include <numeric>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

/// Levenshtein's distance between the starts of two names, ignoring case.
inline std::size_t edit_distance(std::string_view a, std::string_view b) {
  a = a.substr(0, 64);
  b = b.substr(0, 64);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const bool same =
          std::tolower(static_cast<unsigned char>(letter)) == std::tolower(static_cast<unsigned char>(b[j]));
      diagonal = std::exchange(row[j + 1], std::min({row[j] + 1, row[j + 1] + 1, diagonal + (same ? 0 : 1)}));
    }
  }
  return row.back();
}

/// The position of `name`, or a refusal that offers the nearest name.
inline std::ptrdiff_t find_name(const std::vector<std::string>& names, std::string_view name, const char* kind) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) {
    const auto nearest =
        std::ranges::min_element(names, {}, [&](const auto& other) { return edit_distance(name, other); });
    refuse("there is no ", kind, " ", in_quotes(name), names.empty() ? "" : "; the nearest is " + in_quotes(*nearest));
  }
  return found - names.begin();
}

/// The names must outlive the result.
inline std::unordered_map<std::string_view, std::size_t> places_of(const std::vector<std::string>& names) {
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t i = 0; i < names.size(); ++i) {
    places.emplace(names[i], i);
  }
  return places;
}

inline void require_distinct(const std::vector<std::string>& names) {
  std::unordered_set<std::string_view> seen;
  for (const auto& name : names) {
    if (!seen.insert(name).second) {
      refuse("two variables would both be named ", in_quotes(name), "; rename one");
    }
  }
}

/// stem[1], stem[2], ...
inline std::vector<std::string> numbered(const std::string& stem, std::ptrdiff_t count) {
  std::vector<std::string> names;
  for (std::ptrdiff_t i = 1; i <= count; ++i) {
    names.push_back(stem + "[" + std::to_string(i) + "]");
  }
  return names;
}

/// stem[1,1], stem[2,1], ..., column by column.
inline std::vector<std::string> numbered(const std::string& stem, std::ptrdiff_t rows, std::ptrdiff_t columns) {
  std::vector<std::string> names;
  for (std::ptrdiff_t j = 1; j <= columns; ++j) {
    for (std::ptrdiff_t i = 1; i <= rows; ++i) {
      names.push_back(stem + "[" + std::to_string(i) + "," + std::to_string(j) + "]");
    }
  }
  return names;
}

inline void append(std::vector<std::string>& names, const std::vector<std::string>& more) {
  names.insert(names.end(), more.begin(), more.end());
}

}  // namespace hybridscan::detail
