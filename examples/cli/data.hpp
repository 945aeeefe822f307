#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include <hybridscan/io/design.hpp>
#include <hybridscan/io/response_options.hpp>
#include <hybridscan/io/table_options.hpp>

#include "request.hpp"

namespace cli {

hybridscan::TableOptions table_options(const TableFlags& flags);

/// Whether the data can be read only once.
bool is_piped(const std::string& data);
std::string read_whole(const std::string& data);

struct CovarianceFlag {
  std::string group;
  std::string file;
};

/// Splits GROUP=FILE.
CovarianceFlag covariance_flag(const std::string& flag);

/// That of --family.
hybridscan::ResponseKind response_kind(const Request& request);

/// From `contents` if there are any, and otherwise from the file.
hybridscan::Design read_design(const Request& request, const std::string& file,
                               const std::optional<std::string>& contents);

struct NewData {
  hybridscan::Design design;
  std::size_t table_rows;
};

NewData read_new_data(const Request& request, const hybridscan::Schema& schema, const PredictFlags& flags);

}  // namespace cli
