#pragma once

#include <string>
#include <vector>

#include <hybridscan/detail/text.hpp>

namespace hybridscan::detail {

/// For a normal-gamma shape that the user chose, where no jump joins the modes that it makes.
inline std::vector<std::string> tiny_shape_warnings(double shape, const char* why_no_jump) {
  if (shape >= 0.01) {
    return {};
  }
  return {text("with a shrinkage shape of ", shape, " the posterior has modes that chains seldom cross, and ",
               why_no_jump, "; compare a fit with a shape of 0.05")};
}

}  // namespace hybridscan::detail
