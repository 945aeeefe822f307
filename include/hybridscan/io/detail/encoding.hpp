#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <istream>
#include <iterator>
#include <numeric>
#include <sstream>
#include <string>
#include <string_view>

#include <boost/locale/encoding_utf.hpp>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/io/table_options.hpp>

namespace hybridscan::detail {

/// Between UTF-8 and UTF-32. It leaves out what is not valid.
template <class To, class From>
std::basic_string<To> recoded(std::basic_string_view<From> from) {
  return boost::locale::conv::utf_to_utf<To>(from.data(), from.data() + from.size());
}

inline bool is_ascii(std::string_view bytes) {
  return (std::reduce(bytes.begin(), bytes.end(), char{}, std::bit_or<char>()) & 0x80) == 0;
}

[[noreturn]] inline void refuse_encoding(const std::string& what) {
  refuse(what,
         " is not UTF-8; save the file as UTF-8, or name its encoding, as in `encoding = windows-1252` or "
         "`encoding = UTF-16`");
}

inline void require_utf8(std::string_view bytes, std::int64_t line) {
  if (!is_ascii(bytes) && recoded<char>(bytes) != bytes) {
    refuse_encoding(text("line ", line));
  }
}

/// Reads a stream piece by piece, without its byte-order mark.
class TextSource {
 public:
  TextSource(std::istream& in, const TableOptions& options) : in_(options.decode ? &decoded_ : &in) {
    if (options.decode) {
      decoded_.str(options.decode({std::istreambuf_iterator<char>(in), {}}));
    }
  }

  /// Appends up to `bytes` more bytes. Returns false at the end.
  bool read(std::string& out, std::size_t bytes) {
    const std::size_t start = out.size();
    out.resize(start + bytes);
    in_->read(out.data() + start, static_cast<std::streamsize>(bytes));
    if (in_->bad()) {
      refuse("it cannot be read");
    }
    out.resize(start + static_cast<std::size_t>(in_->gcount()));
    if (is_first_) {
      if (out.starts_with("PK\x03\x04") || out.starts_with("\xD0\xCF\x11\xE0") || out.starts_with("\x1F\x8B")) {
        refuse("it is a workbook or a compressed file; save it as CSV");
      }
      out.erase(0, out.starts_with("\xEF\xBB\xBF") ? 3 : 0);
      is_first_ = false;
    }
    if (out.find('\0', start) != std::string::npos) {
      refuse_encoding("text with zero bytes");
    }
    return in_->good();
  }

 private:
  std::istringstream decoded_;
  std::istream* in_;
  bool is_first_ = true;
};

}  // namespace hybridscan::detail
