#include <string>

#include <hybridscan/version.hpp>

#include "support/catch.hpp"

TEST_CASE("the header and the CMake package state the same version", "[docs]") {
  CHECK(std::string(HYBRIDSCAN_VERSION) == HYBRIDSCAN_PACKAGE_VERSION);
}
