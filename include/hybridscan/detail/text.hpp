#pragma once

#include <array>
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

/// A user's text made fit for a one-line message: no control characters, and cut if long.
inline std::string printable(std::string_view raw, std::size_t most = 80) {
  std::string out;
  for (const char c : raw) {
    const auto byte = static_cast<unsigned char>(c);
    if (out.size() >= most && (byte & 0xC0U) != 0x80U) {
      return text(out, "...");
    }
    out += byte < 0x20U || byte == 0x7FU ? ' ' : c;
  }
  return out;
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
