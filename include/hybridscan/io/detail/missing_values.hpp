#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <hybridscan/io/detail/cells.hpp>

namespace hybridscan::detail {

/// Which cells mean "missing": the usual spellings, or only those given.
class MissingValues {
 public:
  explicit MissingValues(const std::optional<std::vector<std::string>>& given)
      : are_given_(given.has_value()), spellings_(given.value_or(std::vector<std::string>())) {
    for (const auto& spelling : spellings_) {
      if (const auto number = parse_number(spelling)) {
        codes_.push_back(number->value);
      }
    }
  }

  /// A code such as -9 counts however it is written.
  [[nodiscard]] bool has_number(double value) const {
    return are_given_ ? std::ranges::find(codes_, value) != codes_.end() : std::isnan(value);
  }

  [[nodiscard]] bool has_text(std::string_view cell) const {
    if (!are_given_) {
      return is_missing(cell);
    }
    const auto number = parse_number(cell);
    return cell.empty() || std::ranges::find(spellings_, cell) != spellings_.end() ||
           (number && has_number(number->value));
  }

  [[nodiscard]] bool has_among_numbers(std::string_view cell) const {
    return !are_given_ && is_missing_among_numbers(cell);
  }

 private:
  bool are_given_;
  std::vector<std::string> spellings_;
  std::vector<double> codes_;
};

}  // namespace hybridscan::detail
