#pragma once

// Labels that are written differently but may mean the same.

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include <hybridscan/io/detail/cells.hpp>
#include <hybridscan/io/detail/encoding.hpp>

namespace hybridscan::detail {

/// The same for 100, 0100, 100.0 and 1e+02. It works on the digits, since a double would merge long ids.
inline std::optional<std::string> number_key(std::string_view label) {
  const auto number = parse_number(label);
  if (!number || label.find_first_of("nN") != std::string_view::npos) {
    return std::nullopt;
  }
  const std::string_view mantissa = label.substr(0, label.find_first_of("eE"));
  std::int32_t exponent = 0;
  if (mantissa.size() < label.size()) {
    label.remove_prefix(mantissa.size() + 1);
    label.remove_prefix(label.starts_with('+') ? 1 : 0);
    if (std::from_chars(label.data(), label.data() + label.size(), exponent).ec != std::errc()) {
      return std::nullopt;
    }
  }
  std::string digits;
  std::ranges::copy_if(mantissa, std::back_inserter(digits), is_digit);
  const std::size_t first = digits.find_first_not_of('0');
  if (first == std::string::npos) {
    return "0";
  }
  const std::int64_t whole = std::ranges::count_if(mantissa.substr(0, mantissa.find_first_of(".,")), is_digit);
  return text(number->value < 0 ? "-." : ".", digits.substr(first, digits.find_last_not_of('0') + 1 - first), "e",
              whole - static_cast<std::int64_t>(first) + exponent);
}

/// Latin-1's accented letters as a letter and a combining mark, which is how macOS stores them.
inline std::string decomposed(std::string_view label) {
  constexpr std::string_view letters = "AAAAAA CEEEEIIII NOOOOO  UUUUY  aaaaaa ceeeeiiii nooooo  uuuuy y";
  constexpr std::u16string_view marks =
      u"\u0300\u0301\u0302\u0303\u0308\u030A \u0327\u0300\u0301\u0302\u0308\u0300\u0301\u0302\u0308"
      u" \u0303\u0300\u0301\u0302\u0303\u0308  \u0300\u0301\u0302\u0308\u0301 \u0308";
  std::string out;
  for (std::size_t i = 0; i < label.size(); ++i) {
    const std::size_t place = i + 1 < label.size() ? static_cast<unsigned char>(label[i + 1]) & 0x3FU : 0;
    if (label[i] == '\xC3' && i + 1 < label.size() && letters[place] != ' ') {
      out += letters[place];
      append_utf8(out, marks[place % marks.size()]);
      ++i;
    } else {
      out += label[i];
    }
  }
  return out;
}

/// Equal for two ways to write one number or one text.
inline std::string value_key(std::string_view label) { return number_key(label).value_or(decomposed(label)); }

/// As Aa, A/a and AaBb, whose case has a meaning.
inline bool is_genotype(std::string label) {
  std::erase(label, '/');
  bool paired = label.size() % 2 == 0;
  for (std::size_t i = 0; paired && i < label.size(); i += 2) {
    paired = is_letter(label[i]) && lowered(label[i]) == lowered(label[i + 1]);
  }
  return paired;
}

/// Equal also for labels that differ only in case, in the width of a gap, or in zeros before a number.
inline std::string likeness_key(const std::string& label) {
  if (number_key(label) || is_genotype(label)) {
    return value_key(label);
  }
  const std::string whole = decomposed(label);
  std::string key;
  for (std::size_t i = 0; i < whole.size(); ++i) {
    const char before = key.empty() ? ' ' : key.back();
    const bool pads = whole[i] == '0' && !is_digit(before) && before != '.' && before != ',' && is_digit(whole[i + 1]);
    if (!pads && (whole[i] != ' ' || before != ' ')) {
      key += lowered(whole[i]);
    }
  }
  return key;
}

/// Finds the fit's spelling of a level of new data. The fit's levels must outlive this.
class LevelMatcher {
 public:
  /// Nested levels are labels joined by colons.
  LevelMatcher(const std::vector<std::string>& known, bool is_nested)
      : exact_(known.begin(), known.end()), is_nested_(is_nested) {
    for (const std::string& level : known) {
      if (const auto [entry, is_new] = by_value_.try_emplace(key_of(level, value_key), &level); !is_new) {
        entry->second = nullptr;
      }
    }
  }

  /// The label itself, unless exactly one of the fit's levels has its value.
  const std::string& spelling_of(const std::string& label) {
    const auto found = exact_.contains(label) ? by_value_.end() : by_value_.find(key_of(label, value_key));
    if (found == by_value_.end() || found->second == nullptr) {
      return label;
    }
    if (doubt_.empty() && key_of(label, plain) != key_of(*found->second, plain)) {
      doubt_ = text(in_quotes(label), " is taken for the fit's ", in_quotes(*found->second));
    }
    return *found->second;
  }

  /// The first match that took more than dropping a ".0", or nothing. 007 and 7 could be two ids.
  [[nodiscard]] const std::string& doubt() const { return doubt_; }

 private:
  static std::string plain(std::string_view label) {
    return decomposed(label.substr(0, label.size() - (label.ends_with(".0") || label.ends_with(",0") ? 2 : 0)));
  }

  [[nodiscard]] std::string key_of(std::string_view label, std::string (*part_key)(std::string_view)) const {
    std::string key;
    for (std::size_t colon = label.find(':'); is_nested_ && colon != std::string_view::npos; colon = label.find(':')) {
      key += part_key(label.substr(0, colon)) + ':';
      label.remove_prefix(colon + 1);
    }
    return key + part_key(label);
  }

  std::unordered_set<std::string_view> exact_;
  std::unordered_map<std::string, const std::string*> by_value_;
  bool is_nested_;
  std::string doubt_;
};

}  // namespace hybridscan::detail
