#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace hybridscan::detail {

/// Appends the shortest text that reads back as the same double.
inline void append_exact(std::string& out, double value) {
  std::array<char, 32> buffer{};
  out.append(buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr);
}

[[gnu::noinline]] inline std::string rounded(double value, int digits,
                                             std::chars_format format = std::chars_format::general) {
  if (std::isnan(value)) {
    return "NaN";
  }
  std::array<char, 400> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format, digits).ptr};
}

/// One part of a message. Converting to it first keeps the many instantiations of text() cheap to compile.
class TextPart {
 public:
  explicit TextPart(std::string_view words) : words_(words) {}
  explicit TextPart(double number) : kind_(Kind::real), real_(number) {}
  template <std::integral Whole>
  explicit TextPart(Whole number) : kind_(Kind::whole), whole_(static_cast<long long>(number)) {}

  [[gnu::noinline]] static std::string join(std::initializer_list<TextPart> parts) {
    std::string out;
    for (const TextPart& part : parts) {
      out += part.words_;
      if (part.kind_ != Kind::words) {
        out += part.kind_ == Kind::real ? rounded(part.real_, 6) : std::to_string(part.whole_);
      }
    }
    return out;
  }

 private:
  enum class Kind { words, real, whole };
  Kind kind_ = Kind::words;
  std::string_view words_;
  double real_ = 0;
  long long whole_ = 0;
};

/// Strings and numbers written one after another, whatever the global locale. It compiles to far less than a chain of
/// +.
template <class... Parts>
std::string text(const Parts&... parts) {
  return TextPart::join({TextPart(parts)...});
}

/// A user's text made fit for a one-line message: no control characters, and cut if long.
[[gnu::noinline]] inline std::string printable(std::string_view raw, std::size_t most = 80) {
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

[[gnu::noinline]] inline std::string in_quotes(std::string_view raw) { return text("'", printable(raw), "'"); }

/// "a, b, c and 4 more".
inline std::string listed(const std::vector<std::string>& items, std::size_t most = 8) {
  std::string out;
  for (std::size_t i = 0; i < items.size() && i < most; ++i) {
    out += text(i == 0 ? "" : ", ", printable(items[i]));
  }
  return items.size() > most ? text(out, " and ", items.size() - most, " more") : out;
}

}  // namespace hybridscan::detail
