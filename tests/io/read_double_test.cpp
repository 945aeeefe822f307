#include <hybridscan/detail/text.hpp>
#include <hybridscan/io/detail/read_double.hpp>

#include <bit>
#include <cstdint>
#include <random>

#include "support/catch.hpp"

TEST_CASE("without from_chars, a number is read as from_chars reads it", "[io]") {
  struct Case {
    std::string_view text;
    std::ptrdiff_t length;
    double value;
    std::errc error{};
  };
  constexpr double untouched = 7;
  const auto read = GENERATE(&hs::detail::read_double, &hs::detail::read_double_through_c);
  for (const Case& wanted : {Case{"-1.5e3kg", 6, -1500},
                             {".5", 2, 0.5},
                             {"1,5", 1, 1},
                             {"2e", 1, 2},
                             {"0x10", 1, 0},
                             {"1e-310", 6, 1e-310},
                             {"-Inf", 4, -HUGE_VAL},
                             {"1e999", 5, untouched, std::errc::result_out_of_range},
                             {"1e-999", 6, untouched, std::errc::result_out_of_range},
                             {"+1", 0, untouched, std::errc::invalid_argument},
                             {" 1", 0, untouched, std::errc::invalid_argument},
                             {"", 0, untouched, std::errc::invalid_argument}}) {
    CAPTURE(std::string(wanted.text));
    double value = untouched;
    const std::from_chars_result found = read(wanted.text, value);
    CHECK(found.ptr - wanted.text.data() == wanted.length);
    CHECK(found.ec == wanted.error);
    CHECK(value == wanted.value);
  }
}

TEST_CASE("without from_chars, every double reads back from its shortest text", "[io]") {
  std::mt19937_64 bits(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat
  int wrong = 0;
  for (int i = 0; i < 10'000; ++i) {
    const auto value = std::bit_cast<double>(std::uint64_t{bits()});
    std::string text;
    hs::detail::append_exact(text, value);
    double found = 0;
    hs::detail::read_double_through_c(text, found);
    wrong += near(found, value, 0) ? 0 : 1;
  }
  CHECK(wrong == 0);
}
