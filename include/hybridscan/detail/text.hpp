#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace hybridscan::detail {

/// Appends the shortest text that reads back as the same double.
inline void append_exact(std::string& out, double value) {
  std::array<char, 32> buffer{};
  out.append(buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr);
}

inline std::string rounded(double value, int digits, std::chars_format format = std::chars_format::general) {
  if (std::isnan(value)) {
    return "NaN";
  }
  std::array<char, 400> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format, digits).ptr};
}

inline void append_part(std::string& out, std::string_view words) { out += words; }
inline void append_part(std::string& out, double number) { out += rounded(number, 6); }
void append_part(std::string& out, std::integral auto number) { out += std::to_string(number); }

/// Strings and numbers written one after another, whatever the global locale.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::string out;
  (append_part(out, parts), ...);
  return out;
}

/// The bytes of the UTF-8 character that the text starts with, or its first byte if that starts none.
inline std::string_view first_character(std::string_view raw) {
  const int length = std::countl_one(static_cast<unsigned char>(raw[0]));
  const std::string_view bytes = raw.substr(0, static_cast<std::size_t>(std::clamp(length, 1, 4)));
  const auto continues = [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; };
  return std::ssize(bytes) == length && std::ranges::all_of(bytes.substr(1), continues) ? bytes : raw.substr(0, 1);
}

/// Whether it can steer a terminal, break a line or turn the text around. So can a stray byte.
inline bool is_control(std::string_view character) {
  const auto is_within = [&](char second, char third_from, char third_to) {
    return character.starts_with(std::string{'\xE2', second}) && character[2] >= third_from && character[2] <= third_to;
  };
  if (character.size() == 1) {
    return character < " " || character > "~";
  }
  // U+0080 to U+009F, U+2028 to U+202E, and U+2066 to U+2069.
  return character < "\xC2\xA0" || is_within('\x80', '\xA8', '\xAE') || is_within('\x81', '\xA6', '\xA9');
}

/// A user's text made fit for a one-line message: no control characters, and cut if long.
inline std::string printable(std::string_view raw, std::size_t most = 80) {
  std::string out;
  while (!raw.empty() && out.size() < most) {
    const std::string_view character = first_character(raw);
    out += is_control(character) ? " " : character;
    raw.remove_prefix(character.size());
  }
  return raw.empty() ? out : out + "...";
}

inline std::string in_quotes(std::string_view raw) { return text("'", printable(raw), "'"); }

/// "a, b, c and 4 more".
inline std::string listed(const std::vector<std::string>& items, std::size_t most = 8) {
  std::string out;
  for (std::size_t i = 0; i < items.size() && i < most; ++i) {
    out += text(i == 0 ? "" : ", ", printable(items[i]));
  }
  return items.size() > most ? text(out, " and ", items.size() - most, " more") : out;
}

}  // namespace hybridscan::detail
