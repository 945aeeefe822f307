#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <string>
#include <string_view>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

inline void append_utf8(std::string& out, std::uint32_t code) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  const unsigned following = code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3);
  out += static_cast<char>((0xFF80U >> following) | (code >> (6 * following)));
  for (unsigned i = following; i-- > 0;) {
    out += static_cast<char>(0x80U | ((code >> (6 * i)) & 0x3FU));
  }
}

inline bool is_utf8(std::string_view bytes) {
  int owed = 0;
  for (const unsigned char byte : bytes) {
    if (((byte & 0xC0U) == 0x80U) != (owed > 0) || byte == 0xC0 || byte == 0xC1 || byte > 0xF4) {
      return false;
    }
    owed = owed > 0 ? owed - 1 : (byte >= 0xC0 ? 1 : 0) + (byte >= 0xE0 ? 1 : 0) + (byte >= 0xF0 ? 1 : 0);
  }
  return owed == 0;
}

inline std::string from_windows_1252(std::string_view bytes) {
  static constexpr std::array<std::uint16_t, 32> upper_controls{
      0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021, 0x2C6,  0x2030, 0x160,
      0x2039, 0x152,  0x8D,   0x17D,  0x8F,   0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
      0x2013, 0x2014, 0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};
  std::string out;
  for (const unsigned char byte : bytes) {
    append_utf8(out, byte >= 0x80 && byte < 0xA0 ? upper_controls[byte - 0x80U] : byte);
  }
  return out;
}

/// Reads a stream piece by piece, drops a byte-order mark, and turns UTF-16 into UTF-8.
class TextSource {
 public:
  explicit TextSource(std::istream& in) : in_(&in) {}

  /// Appends the text of about `bytes` more bytes. Returns false at the end.
  bool read(std::string& out, std::size_t bytes) {
    const std::size_t kept = raw_.size();
    raw_.resize(kept + bytes);
    in_->read(raw_.data() + kept, static_cast<std::streamsize>(bytes));
    if (in_->bad()) {
      refuse("it cannot be read");
    }
    raw_.resize(kept + static_cast<std::size_t>(in_->gcount()));
    if (form_ == Form::unknown) {
      recognise();
    }
    const std::size_t start = out.size();
    if (form_ == Form::bytes) {
      out += raw_;
      raw_.clear();
    } else {
      decode_utf16(out);
    }
    if (out.find('\0', start) != std::string::npos || (in_->eof() && !raw_.empty())) {
      refuse("it is not text in UTF-8, UTF-16 or Windows-1252, or is cut short; save it as CSV");
    }
    return in_->good();
  }

 private:
  enum class Form { unknown, bytes, little_endian, big_endian };

  void recognise() {
    if (raw_.starts_with("PK\x03\x04") || raw_.starts_with("\xD0\xCF\x11\xE0") || raw_.starts_with("\x1F\x8B")) {
      refuse("it is a workbook or a compressed file; save it as CSV");
    }
    const std::size_t zero = std::string_view(raw_).substr(0, 200).find('\0');
    if (raw_.starts_with("\xFF\xFE") || raw_.starts_with("\xFE\xFF")) {
      form_ = raw_[0] == '\xFF' ? Form::little_endian : Form::big_endian;
      raw_.erase(0, 2);
    } else if (zero != std::string::npos && raw_.size() > zero + 2 && raw_[zero + 2] == '\0') {
      form_ = zero % 2 == 1 ? Form::little_endian : Form::big_endian;
    } else {
      form_ = Form::bytes;
      raw_.erase(0, raw_.starts_with("\xEF\xBB\xBF") ? 3 : 0);
    }
  }

  void decode_utf16(std::string& out) {
    const std::size_t high = form_ == Form::big_endian ? 0 : 1;
    const auto unit = [&](std::size_t at) {
      return static_cast<unsigned char>(raw_[at + high]) * 256U + static_cast<unsigned char>(raw_[at + 1 - high]);
    };
    std::size_t at = 0;
    for (; at + 2 <= raw_.size(); at += 2) {
      std::uint32_t code = unit(at);
      if (code >> 11U == 0x1B) {  // a surrogate
        if (at + 4 > raw_.size()) {
          break;
        }
        at += 2;
        if (code >= 0xDC00 || unit(at) >> 10U != 0x37) {
          refuse("it has a broken UTF-16 character");
        }
        code = 0x10000 + ((code & 0x3FFU) << 10U) + (unit(at) & 0x3FFU);
      }
      append_utf8(out, code);
    }
    raw_.erase(0, at);
  }

  std::istream* in_;
  std::string raw_;
  Form form_ = Form::unknown;
};

}  // namespace hybridscan::detail
