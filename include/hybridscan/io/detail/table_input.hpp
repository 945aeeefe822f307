#pragma once

// What the readers of data and of covariances share.

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/detail/encoding.hpp>
#include <hybridscan/io/detail/records.hpp>
#include <hybridscan/io/table_options.hpp>

namespace hybridscan::detail {

inline constexpr std::size_t piece_bytes = std::size_t{1} << 20U;

inline void require_valid(const TableOptions& options) {
  if (options.decimal && *options.decimal != '.' && *options.decimal != ',') {
    refuse("the decimal mark must be '.' or ','");
  }
  if (options.delimiter && std::string_view("\"\r\n").find(*options.delimiter) != std::string_view::npos) {
    refuse("the delimiter cannot be a quote or a line end");
  }
  if (!is_among({"", "dmy", "mdy", "ymd"}, options.dates)) {
    refuse("`dates` must be dmy, mdy or ymd");
  }
  require_at_least("skip", options.skip.value_or(0), 0);
}

inline std::ifstream open_table(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  if (std::error_code ignored; !in || std::filesystem::is_directory(file, ignored)) {
    refuse("cannot read ", file.string(), ": ", in ? "it is a folder" : std::generic_category().message(errno));
  }
  return in;
}

/// Reads enough lines to tell the layout. Returns false if that is all of the text.
inline bool read_head(TextSource& source, std::string& buffer) {
  constexpr std::ptrdiff_t lines_for_layout = 8;
  bool more = source.read(buffer, piece_bytes);
  while (more && buffer.size() <= most_record_bytes &&
         std::ranges::count_if(buffer, [](char c) { return c == '\n' || c == '\r'; }) < lines_for_layout) {
    more = source.read(buffer, buffer.size() + piece_bytes);
  }
  return more;
}

/// A mark is decimal if the option says so, if some number shows it, or if it is usual with the delimiter.
inline char decimal_mark(const TableOptions& options, bool point_shown, bool comma_shown, bool comma_is_usual) {
  return options.decimal.value_or(point_shown != comma_shown ? (point_shown ? '.' : ',')
                                                             : (comma_is_usual ? ',' : '.'));
}

}  // namespace hybridscan::detail
