#pragma once

// Cells that stand for a quantity, but are no plain number.

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <hybridscan/io/detail/cells.hpp>

namespace hybridscan::detail {

/// As 1,234.5, 1.234.567 and 1 234,5. Its mark is the decimal one that it has or implies.
inline std::optional<ParsedNumber> parse_grouped(std::string_view cell) {
  static constexpr std::array<std::string_view, 7> separators{",", ".", "'", " ", "\u00A0", "\u202F", "\u2019"};
  constexpr std::string_view digits = "0123456789";
  const std::size_t first = cell.substr(0, 4).find_first_of(digits);
  const std::size_t end = cell.find_first_not_of(digits, first);
  if (end == std::string_view::npos || end - first > 3 || cell[first] == '0') {
    return std::nullopt;
  }
  std::string plain(cell.substr(0, end));
  std::string_view rest = cell.substr(end);
  const auto* separator = std::ranges::find_if(separators, [&](std::string_view one) { return rest.starts_with(one); });
  if (separator == separators.end()) {
    return std::nullopt;
  }
  while (rest.starts_with(*separator)) {
    rest.remove_prefix(separator->size());
    if (std::min(rest.find_first_not_of(digits), rest.size()) != 3) {
      return std::nullopt;
    }
    plain += rest.substr(0, 3);
    rest.remove_prefix(3);
  }
  auto number = parse_number(plain.append(rest));
  if (number && (*separator == "," || *separator == ".")) {
    number->mark = *separator == "," ? '.' : ',';
  }
  return number;
}

/// As 12%, $5 and (3.2), but not a range such as 10-20.
inline bool looks_like_amount(std::string_view label) {
  std::string cell(label);
  for (const std::string_view sign : {"€", "£", "¥", "₹", "‰", "\u00A0", "\u202F"}) {
    for (std::size_t at = cell.find(sign); at != std::string::npos; at = cell.find(sign, at)) {
      cell.erase(at, sign.size());
    }
  }
  const std::size_t first_digit = cell.find_first_of("0123456789");
  return first_digit != std::string::npos && cell.find_first_not_of("0123456789.,' ()%$-") == std::string::npos &&
         cell.find('-', first_digit) >= cell.size() - 1;
}

/// The "kg" of "5.2 kg"; empty if the cell does not start with a number.
inline std::string_view unit_of(std::string_view cell) {
  const std::size_t end = std::min(cell.find_first_not_of("0123456789.,-+ "), cell.size());
  const std::string_view number = cell.substr(0, end);
  return parse_number(number.substr(0, number.find(' '))) ? cell.substr(end) : std::string_view();
}

}  // namespace hybridscan::detail
