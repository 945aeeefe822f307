#pragma once

// Labels that are written differently but may mean the same.

#include <algorithm>
#include <charconv>
#include <cmath>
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
#include <hybridscan/io/table_options.hpp>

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
      out += recoded<char>(marks.substr(place % marks.size(), 1));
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

/// As 0015g00000aBc, which a machine made, and whose case has a meaning.
inline bool is_long_id(std::string_view label) {
  const auto letter_follows_digit = [](char first, char second) { return is_digit(first) && is_letter(second); };
  return label.size() >= 10 && std::ranges::all_of(label, [](char c) { return is_digit(c) || is_letter(c); }) &&
         std::ranges::adjacent_find(label, letter_follows_digit) != label.end();
}

/// One space for every kind, 0 for what is not seen, and lower case for Latin, Greek and Cyrillic.
inline char32_t folded(char32_t c) {
  const auto is_in = [c](std::u32string_view all) { return all.find(c) != std::u32string_view::npos; };
  if ((c >= U'\u2000' && c <= U'\u200A') || is_in(U"\t\r\n\u00A0\u202F\u205F\u3000")) {
    return ' ';
  }
  const bool is_upper = (c >= 'A' && c <= 'Z') || (c >= U'Α' && c <= U'Ω') || (c >= U'А' && c <= U'Я');
  return is_in(U"\u00AD\u200B\u200E\u200F\u2060\uFEFF") ? 0 : c + (is_upper ? 0x20 : 0);
}

/// Equal for two ways to write a whole number, and for labels that differ only in case, in their spaces, or in zeros
/// before a number. 1.1 and 1.10 may be sections, and 1E2 and 10E1 wells, so those differ.
inline std::string likeness_key(std::string_view label) {
  if (const auto number = number_key(label)) {
    const double value = parse_number(label).value_or(ParsedNumber()).value;
    const bool is_plain =
        label.find_first_of("eE") == std::string_view::npos || label.find('+') != std::string_view::npos;
    return is_plain && value == std::floor(value) ? *number : std::string(label);
  }
  if (is_genotype(std::string(label)) || is_long_id(label)) {
    return std::string(label);
  }
  const std::u32string whole = recoded<char32_t, char>(decomposed(label));
  const auto is_figure = [](char32_t c) { return c >= '0' && c <= '9'; };
  std::u32string key;
  for (std::size_t i = 0; i < whole.size(); ++i) {
    const char32_t c = folded(whole[i]);
    const char32_t before = key.empty() ? U' ' : key.back();
    const bool pads = c == '0' && !is_figure(before) && before != '.' && before != ',' && is_figure(whole[i + 1]);
    if (c != 0 && !pads && (c != ' ' || before != ' ')) {
      key += c;
    }
  }
  key.erase(key.find_last_not_of(' ') + 1);
  return recoded<char, char32_t>(key);
}

/// For each level, the commonest of those that are like it. `codes` has each row's level, or -1.
inline std::vector<std::string> commonest_spellings(const std::vector<std::string>& levels,
                                                    const std::vector<std::int32_t>& codes) {
  std::vector<std::size_t> counts(levels.size());
  for (const std::int32_t code : codes) {
    if (code >= 0) {
      ++counts[static_cast<std::size_t>(code)];
    }
  }
  // M, m, F and f are typing, but A and a alone are alleles, and a run through both alphabets is a code.
  const auto is_paired_letter = [&](const std::string& level) {
    return level.size() == 1 && level != lowered(level) && std::ranges::count(levels, lowered(level)) > 0;
  };
  const bool letters_differ = levels.size() == 2 || std::ranges::count_if(levels, is_paired_letter) > 3;
  std::unordered_map<std::string, std::size_t> commonest;
  std::vector<const std::size_t*> chosen;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const bool stays = letters_differ && levels[i].size() == 1 && is_letter(levels[i][0]);
    std::size_t& best = commonest.try_emplace(stays ? levels[i] : likeness_key(levels[i]), i).first->second;
    best = counts[i] > counts[best] ? i : best;
    chosen.push_back(&best);
  }
  std::vector<std::string> spellings(levels.size());
  std::ranges::transform(chosen, spellings.begin(), [&](const std::size_t* best) { return levels[*best]; });
  return spellings;
}

/// Finds the fit's spelling of a level of new data. The fit's levels must outlive this.
class LevelMatcher {
 public:
  using Key = std::string (*)(std::string_view);

  /// Nested levels are labels joined by colons.
  LevelMatcher(const std::vector<std::string>& known, bool is_nested, Key key = value_key)
      : exact_(known.begin(), known.end()), is_nested_(is_nested), key_(key) {
    for (const std::string& level : known) {
      if (const auto [entry, is_new] = by_value_.try_emplace(key_of(level, key_), &level); !is_new) {
        entry->second = nullptr;
      }
    }
  }

  /// The label itself, unless exactly one of the fit's levels has its key.
  const std::string& spelling_of(const std::string& label) {
    const auto found = exact_.contains(label) ? by_value_.end() : by_value_.find(key_of(label, key_));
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

  [[nodiscard]] std::string key_of(std::string_view label, Key part_key) const {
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
  Key key_;
  std::string doubt_;
};

/// What two labels must share to be one level, where one of them is not in the table.
inline LevelMatcher::Key level_key(const TableOptions& options) {
  if (options.as_is.contains(AsIs::labels)) {
    return value_key;
  }
  return [](std::string_view label) { return number_key(label).value_or(likeness_key(label)); };
}

}  // namespace hybridscan::detail
