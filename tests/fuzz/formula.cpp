#include <cstddef>
#include <cstdint>
#include <stdexcept>

#include "io/design_of.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {  // NOLINT: libFuzzer's name
  const std::string file = "y,x,f,g,c\n1,2,a,10,k\n2,3,b,10,k\n3,,a,2,k\n4,1,c,2,k\n";
  const std::string given(data, data + size);
  const std::string formula = given.find('~') == std::string::npos ? "y~" + given : given;
  using hybridscan::Coding;
  using Kind = hybridscan::ResponseKind;
  for (const auto& [coding, response] : {std::pair<Coding, hybridscan::ResponseOptions>{Coding::paper, {}},
                                         {Coding::composed, {.censored_below = 1}},
                                         {Coding::composed, {Kind::binomial, "g"}},
                                         {Coding::composed, {Kind::ordered}}}) {
    try {
      new_design_of(file, formula, design_of(file, formula, {}, coding, response).schema);
    } catch (const std::invalid_argument&) {
      // A refusal is a right answer.
    }
  }
  return 0;
}
