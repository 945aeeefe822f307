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

inline std::string rounded(double value, int digits, std::chars_format format = std::chars_format::general) {
  if (std::isnan(value)) {
    return "NaN";
  }
  std::array<char, 400> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format, digits).ptr};
}

/// One part of a message, as two words that cost next to no code where it is written.
class TextPart {
 public:
  explicit TextPart(const char* words) : kind_(Kind::characters), characters_(words) {}
  explicit TextPart(const std::string& words) : kind_(Kind::string), string_(&words) {}
  explicit TextPart(const std::string_view& words) : kind_(Kind::view), view_(&words) {}
  explicit TextPart(double number) : kind_(Kind::real), real_(number) {}
  template <std::integral Whole>
  explicit TextPart(Whole number) : kind_(Kind::whole), whole_(static_cast<long long>(number)) {}

  static std::string join(std::initializer_list<TextPart> parts) {
    std::string out;
    for (const TextPart& part : parts) {
      std::array<char, 32> digits{};
      out += part.words(digits.data(), digits.data() + digits.size());
    }
    return out;
  }

 private:
  enum class Kind { characters, string, view, real, whole };

  /// A number is written from `first` on.
  std::string_view words(char* first, char* last) const {
    switch (kind_) {
      case Kind::characters:
        return characters_;
      case Kind::string:
        return *string_;
      case Kind::view:
        return *view_;
      case Kind::whole:
        return {first, std::to_chars(first, last, whole_).ptr};
      case Kind::real:
        break;
    }
    return std::isnan(real_)
               ? "NaN"
               : std::string_view(first, std::to_chars(first, last, real_, std::chars_format::general, 6).ptr);
  }

  Kind kind_;
  union {
    const char* characters_;
    const std::string* string_;
    const std::string_view* view_;
    double real_;
    long long whole_;
  };
};

/// Strings and numbers written one after another, whatever the global locale.
template <class... Parts>
[[gnu::always_inline]] inline std::string text(const Parts&... parts) {
  return TextPart::join({TextPart(parts)...});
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
