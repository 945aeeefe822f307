#pragma once

#include <cerrno>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include <hybridscan/io/detail/table_reader.hpp>

namespace hybridscan {
namespace detail {
struct TableAccess;
}  // namespace detail

/// A table as people save them; docs/files.md lists the forms. make_design() turns it into matrices.
class Table {
 public:
  /// `source` names the stream in error messages.
  Table(std::istream& in, const TableOptions& options = {}, const std::string& source = "the table") {
    if (options.decimal && *options.decimal != '.' && *options.decimal != ',') {
      detail::refuse("the decimal mark must be '.' or ','");
    }
    if (options.delimiter && std::string_view("\"\r\n").find(*options.delimiter) != std::string_view::npos) {
      detail::refuse("the delimiter cannot be a quote or a line end");
    }
    detail::require_at_least("skip", options.skip.value_or(0), 0);
    if (options.rules != 1 && options.rules != 2) {
      detail::refuse("rules must be 1 or 2, but is ", options.rules);
    }
    try {
      data_ = detail::TableReader(in, options).read();
    } catch (const std::invalid_argument& error) {
      detail::refuse(source, ": ", error.what());
    }
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return data_.names; }
  [[nodiscard]] std::size_t rows() const { return data_.lines.size() + data_.empty_lines.size(); }

 private:
  friend struct detail::TableAccess;
  detail::TableData data_;
};

struct detail::TableAccess {
  static const TableData& data(const Table& table) { return table.data_; }
};

/// "-" is standard input.
inline Table read_table(const std::filesystem::path& file, const TableOptions& options = {}) {
  if (file == "-") {
    return {std::cin, options, "standard input"};
  }
  std::ifstream in(file, std::ios::binary);
  if (std::error_code ignored; !in || std::filesystem::is_directory(file, ignored)) {
    detail::refuse("cannot read ", file.string(), ": ", in ? "it is a folder" : std::generic_category().message(errno));
  }
  return {in, options, file.string()};
}

}  // namespace hybridscan
