#pragma once

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/detail/frame_reader.hpp>
#include <hybridscan/io/detail/table_input.hpp>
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
    detail::require_valid(options);
    try {
      data_ = detail::TableReader(in, options).read();
    } catch (const std::invalid_argument& error) {
      detail::refuse(source, ": ", error.what());
    }
  }

  /// Of the options, those about a file's text mean nothing here. Messages count its rows as lines, from 1.
  explicit Table(Frame frame, const TableOptions& options = {}) {
    detail::require_valid(options);
    data_ = detail::table_of_frame(std::move(frame), options);
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return data_.names; }
  /// Refuses an unknown name, and offers the nearest.
  [[nodiscard]] std::ptrdiff_t index_of(std::string_view name) const {
    return detail::find_name(names(), name, "column");
  }
  [[nodiscard]] std::size_t rows() const { return data_.lines.size() + data_.empty_lines.size(); }
  /// How it was read: the options given, with the delimiter, the decimal mark and `skip` filled in.
  [[nodiscard]] const TableOptions& options() const { return data_.options; }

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
  std::ifstream in = detail::open_table(file);
  return {in, options, file.string()};
}

}  // namespace hybridscan
