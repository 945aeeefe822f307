#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/detail/level_order.hpp>
#include <hybridscan/io/detail/spellings.hpp>

namespace hybridscan::detail {

/// What R's read.csv makes of a column's name: 123 becomes X123, and a-b becomes a.b.
inline std::string r_name(std::string label) {
  const auto is_alphabetic = [](char c) { return is_letter(c) || static_cast<unsigned char>(c) >= 0x80; };
  if (label.empty() || !(is_alphabetic(label[0]) || (label[0] == '.' && !is_digit(label[1])))) {
    label.insert(0, 1, 'X');
  }
  std::ranges::replace_if(
      label, [&](char c) { return !is_alphabetic(c) && !is_digit(c) && c != '_'; }, '.');
  return label;
}

/// Finds labels among levels that another program may have rewritten, as 1 to 1.0 or to X1. The levels must outlive
/// this.
class RenamedLevels {
 public:
  RenamedLevels(const std::vector<std::string>& levels, bool is_nested)
      : places_(places_of(levels)), by_value_(levels, is_nested) {
    for (std::size_t i = 0; i < levels.size(); ++i) {
      const auto key = levels[i].starts_with('X') ? number_key(levels[i].substr(1)) : std::nullopt;
      if (key && !after_x_.emplace(*key, i).second) {
        after_x_[*key].reset();
      }
    }
  }

  std::optional<std::size_t> place_of(const std::string& label) {
    const bool had_doubt = !by_value_.doubt().empty();
    if (const auto same = places_.find(by_value_.spelling_of(label)); same != places_.end()) {
      if (!had_doubt && !by_value_.doubt().empty()) {
        doubtful_ = doubtful_.value_or(label);
      }
      return same->second;
    }
    std::optional<std::size_t> place;
    if (const auto renamed = places_.find(r_name(label)); renamed != places_.end()) {
      place = renamed->second;
    } else if (const auto number = after_x_.find(number_key(label).value_or("")); number != after_x_.end()) {
      place = number->second;
    }
    if (place) {
      doubtful_ = doubtful_.value_or(label);
    }
    return place;
  }

  /// The first label whose match took more than dropping a ".0".
  [[nodiscard]] const std::optional<std::string>& doubtful() const { return doubtful_; }

 private:
  std::unordered_map<std::string_view, std::size_t> places_;
  LevelMatcher by_value_;
  /// By the number after the X, since R turns 007 into the row name 7 and the column name X007. Empty if two share it.
  std::unordered_map<std::string, std::optional<std::size_t>> after_x_;
  std::optional<std::string> doubtful_;
};

}  // namespace hybridscan::detail
