#include <cstddef>
#include <cstdint>
#include <stdexcept>

#include "io/design_of.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {  // NOLINT: libFuzzer's name
  try {
    design_of("y,x,f,g,c\n1,2,a,1,k\n2,3,b,1,k\n3,,a,2,k\n4,1,c,2,k\n", "y~" + std::string(data, data + size));
  } catch (const std::invalid_argument&) {
    // A refusal is a right answer.
  }
  return 0;
}
