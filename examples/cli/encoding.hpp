#pragma once

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>
#include <memory>
#include <string>
#include <type_traits>

#include "messages.hpp"

namespace cli {

inline std::string to_utf8(std::string bytes, const std::string& encoding) {
  iconv_t opened = ::iconv_open("UTF-8", encoding.c_str());
  if (opened == reinterpret_cast<iconv_t>(-1)) {
    refuse("--encoding: this system does not know '", encoding, "'; `iconv -l` lists the names");
  }
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> converter(opened, ::iconv_close);
  std::string converted;
  std::array<char, 65536> piece{};
  char* next = bytes.data();
  std::size_t left = bytes.size();
  for (bool is_done = false; !is_done;) {
    is_done = left == 0;  // a last call gives a letter that was held back for its accent
    char* end = piece.data();
    std::size_t room = piece.size();
    const std::size_t status = ::iconv(converter.get(), is_done ? nullptr : &next, &left, &end, &room);
    const bool is_invalid = status == static_cast<std::size_t>(-1) && errno != E2BIG;
    converted.append(piece.data(), end);
    if (is_invalid) {
      refuse("line ", std::ranges::count(converted, '\n') + 1, " is not ", encoding, "; check --encoding");
    }
  }
  return converted;
}

}  // namespace cli
