#pragma once

#include <algorithm>
#include <array>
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
  constexpr std::size_t longest = 64;
  a = a.substr(0, longest);
  b = b.substr(0, longest);
  std::array<std::size_t, longest + 1> row{};
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const bool same =
          std::tolower(static_cast<unsigned char>(letter)) == std::tolower(static_cast<unsigned char>(b[j]));
      diagonal = std::exchange(row[j + 1], std::min({row[j] + 1, row[j + 1] + 1, diagonal + (same ? 0 : 1)}));
    }
  }
  return row[b.size()];
}

/// For a name that is not among `names`. It offers the nearest.
[[noreturn]] inline void refuse_name(const std::vector<std::string>& names, std::string_view name, const char* kind) {
  std::string_view nearest;
  std::size_t least = std::string::npos;
  for (const std::string& other : names) {
    if (const std::size_t distance = edit_distance(name, other); distance < least) {
      least = distance;
      nearest = other;
    }
  }
  const auto is_plain = [](char c) { return static_cast<unsigned char>(c) < 0x80; };
  refuse("there is no ", kind, " ", in_quotes(name), names.empty() ? "" : text("; the nearest is ", in_quotes(nearest)),
         names.empty() || std::ranges::all_of(text(name, nearest), is_plain)
             ? ""
             : ", and if the two look alike, they differ in their Unicode characters, so copy that one");
}

inline bool is_among(const std::vector<std::string>& names, std::string_view name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

/// The position of `name`, or a refusal.
inline std::ptrdiff_t find_name(const std::vector<std::string>& names, std::string_view name, const char* kind) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    refuse_name(names, name, kind);
  }
  return found - names.begin();
}

/// The item with this `name`, or a refusal.
template <class Item>
const Item& find_named(const std::vector<Item>& items, std::string_view name, const char* kind) {
  const auto found = std::find_if(items.begin(), items.end(), [&](const Item& item) { return item.name == name; });
  if (found == items.end()) {
    std::vector<std::string> names(items.size());
    std::transform(items.begin(), items.end(), names.begin(), [](const Item& item) { return item.name; });
    refuse_name(names, name, kind);
  }
  return *found;
}

/// Each name's position. The names must outlive the result.
inline std::unordered_map<std::string_view, std::size_t> places_of(const std::vector<std::string>& names) {
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t i = 0; i < names.size(); ++i) {
    places.emplace(names[i], i);
  }
  return places;
}

inline void require_distinct(const std::vector<std::string>& names) {
  std::unordered_set<std::string_view> seen;
  for (const std::string& name : names) {
    if (!seen.insert(name).second) {
      refuse("two variables would both be named ", in_quotes(name), "; rename one");
    }
  }
}

inline void append(std::vector<std::string>& names, const std::vector<std::string>& more) {
  names.insert(names.end(), more.begin(), more.end());
}

/// stem[1], stem[2], ...
inline std::vector<std::string> numbered(const std::string& stem, std::ptrdiff_t count) {
  std::vector<std::string> names;
  for (std::ptrdiff_t i = 1; i <= count; ++i) {
    names.push_back(text(stem, "[", i, "]"));
  }
  return names;
}

/// stem[1,1], stem[2,1], ..., column by column.
inline std::vector<std::string> numbered(const std::string& stem, std::ptrdiff_t rows, std::ptrdiff_t columns) {
  std::vector<std::string> names;
  for (std::ptrdiff_t j = 1; j <= columns; ++j) {
    for (std::ptrdiff_t i = 1; i <= rows; ++i) {
      names.push_back(text(stem, "[", i, ",", j, "]"));
    }
  }
  return names;
}

}  // namespace hybridscan::detail
