#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/analysis/settings.hpp>
#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/table_options.hpp>

namespace hybridscan {

/// Turns a file's bytes in the named encoding into UTF-8.
using Decoder = std::function<std::string(const std::string& bytes, const std::string& encoding)>;

/// How to read a file, in the words that people type and runs store. What is left out is worked out from the file.
struct Reading {
  /// One character, "tab" or "whitespace".
  std::string delimiter{};
  /// ".", ",", "point" or "comma".
  std::string decimal{};
  // As in TableOptions.
  std::optional<std::int64_t> skip{};
  std::vector<std::string> factors{};
  std::optional<std::vector<std::string>> missing{};
  bool comments = false;
  bool quotes = true;
  std::string dates{};
  /// Of "labels", "values", "rows" and "quotes".
  std::vector<std::string> as_is{};
  /// Empty for UTF-8. Any other needs a Decoder.
  std::string encoding{};

  [[nodiscard]] TableOptions table_options(const Decoder& decoder = {}) const {
    TableOptions options{
        .skip = skip, .factors = factors, .comments = comments, .missing = missing, .quotes = quotes, .dates = dates};
    for (const std::string& what : as_is) {
      options.as_is.insert(
          static_cast<AsIs>(detail::find_name({"labels", "values", "rows", "quotes"}, what, "`as_is`")));
    }
    if (!encoding.empty()) {
      if (!decoder) {
        detail::refuse("`encoding` needs a decoder");
      }
      options.decode = [decoder, name = encoding](const std::string& bytes) { return decoder(bytes, name); };
    }
    if (delimiter == "tab" || delimiter == "\\t") {
      options.delimiter = '\t';
    } else if (delimiter == "whitespace") {
      options.delimiter = TableOptions::whitespace;
    } else if (delimiter.size() == 1) {
      options.delimiter = delimiter[0];
    } else if (!delimiter.empty()) {
      detail::refuse("`delimiter` must be one character, tab or whitespace");
    }
    if (decimal == "," || decimal == "comma") {
      options.decimal = ',';
    } else if (decimal == "." || decimal == "point") {
      options.decimal = '.';
    } else if (!decimal.empty()) {
      detail::refuse("`decimal` must be a point or a comma");
    }
    return options;
  }
};

/// The files that a run reads.
struct Source {
  /// A known covariance among the levels of (1 | group).
  struct Covariance {
    std::string group;
    std::string file;
  };

  /// "-" is standard input.
  std::string data{};
  Reading reading{};
  std::vector<Covariance> covariances{};

  [[nodiscard]] std::vector<std::string> files() const {
    std::vector<std::string> all{data};
    for (const Covariance& covariance : covariances) {
      all.push_back(covariance.file);
    }
    return all;
  }
};

}  // namespace hybridscan

BOOST_FUSION_ADAPT_STRUCT(hybridscan::Reading, delimiter, decimal, skip, factors, missing, comments, quotes, dates,
                          as_is, encoding)
