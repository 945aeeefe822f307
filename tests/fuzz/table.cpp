#include <cstddef>
#include <cstdint>
#include <stdexcept>

#include <hybridscan/io/read_covariance.hpp>
#include <hybridscan/io/read_draws.hpp>

#include "io/design_of.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {  // NOLINT: libFuzzer's name
  const std::string file(data, data + size);
  try {
    if (size % 3 == 0) {
      std::istringstream in(file);
      hybridscan::detail::DrawsJoiner joiner;
      joiner.add(hybridscan::detail::TableAccess::data(hybridscan::Table(in, {.comments = true})), "file");
      std::move(joiner).finish();
    } else {
      design_of(file, size % 3 == 1 ? "y ~ ." : "y ~ x * f + (x || g/f)");
    }
  } catch (const std::invalid_argument&) {
    // A refusal is a right answer.
  }
  try {
    std::istringstream in(file);
    hybridscan::read_covariance(in);
  } catch (const std::invalid_argument&) {
    // So it is here.
  }
  return 0;
}
