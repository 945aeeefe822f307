#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/spellings.hpp>

namespace hybridscan::detail {

/// By bytes; under Coding::composed, by value first if all are numbers.
inline void sort_levels(std::vector<std::string>& levels, Coding coding) {
  std::ranges::sort(levels);
  const auto is_number = [](const std::string& level) { return number_key(level).has_value(); };
  if (coding == Coding::composed && std::ranges::all_of(levels, is_number)) {
    std::ranges::stable_sort(
        levels, {}, [](const std::string& level) { return parse_number(level).value_or(ParsedNumber()).value; });
  }
}

}  // namespace hybridscan::detail
