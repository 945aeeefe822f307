#pragma once

#include <algorithm>
#include <array>
#include <cctype>
#include <cstddef>
#include <functional>
#include <numeric>
#include <string>
#include <string_view>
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
  refuse("there is no ", kind, " ", in_quotes(name),
         names.empty() ? "" : text("; the nearest is ", in_quotes(nearest)));
}

/// The number of names if it is not among them.
inline std::ptrdiff_t position_of(const std::vector<std::string>& names, std::string_view name) {
  std::size_t position = 0;
  while (position < names.size() && names[position] != name) {
    ++position;
  }
  return static_cast<std::ptrdiff_t>(position);
}

inline bool is_among(const std::vector<std::string>& names, std::string_view name) {
  return position_of(names, name) < std::ssize(names);
}

/// The position of `name`, or a refusal.
inline std::ptrdiff_t find_name(const std::vector<std::string>& names, std::string_view name, const char* kind) {
  const std::ptrdiff_t position = position_of(names, name);
  if (position == std::ssize(names)) {
    refuse_name(names, name, kind);
  }
  return position;
}

/// By a hash table of positions, counted from 1. std::unordered_set would be a twentieth of the driver's compile time.
inline void require_distinct(const std::vector<std::string>& names) {
  std::vector<std::size_t> table(2 * names.size());
  for (std::size_t i = 0; i < names.size(); ++i) {
    std::size_t slot = std::hash<std::string>{}(names[i]) % table.size();
    for (; table[slot] != 0; slot = (slot + 1) % table.size()) {
      if (names[table[slot] - 1] == names[i]) {
        refuse("two variables would both be named ", in_quotes(names[i]), "; rename one");
      }
    }
    table[slot] = i + 1;
  }
}


inline void append_one(std::vector<std::string>& names, std::string_view name) { names.emplace_back(name); }

inline void append(std::vector<std::string>& names, const std::vector<std::string>& more) {
  for (const std::string& name : more) {
    append_one(names, name);
  }
}

/// stem[1], stem[2], ...
inline std::vector<std::string> numbered(const std::string& stem, std::ptrdiff_t count) {
  std::vector<std::string> names;
  for (std::ptrdiff_t i = 1; i <= count; ++i) {
    append_one(names, text(stem, "[", i, "]"));
  }
  return names;
}

/// stem[1,1], stem[2,1], ..., column by column.
inline std::vector<std::string> numbered(const std::string& stem, std::ptrdiff_t rows, std::ptrdiff_t columns) {
  std::vector<std::string> names;
  for (std::ptrdiff_t j = 1; j <= columns; ++j) {
    for (std::ptrdiff_t i = 1; i <= rows; ++i) {
      append_one(names, text(stem, "[", i, ",", j, "]"));
    }
  }
  return names;
}

}  // namespace hybridscan::detail
