# Makes an example a test of a suite, which has compiled most of its templates anyway.
function(add_example_test suite example)
  set(file ${CMAKE_CURRENT_BINARY_DIR}/example_${example}.cpp)
  # "int main() {" becomes a function whose return type is deduced, since only main may leave out its return.
  file(CONFIGURE OUTPUT ${file} @ONLY CONTENT [[
#include "support/exit_status.hpp"
// NOLINTBEGIN
#define main() unused_@example@(); auto main_@example@()
#include "@PROJECT_SOURCE_DIR@/examples/@example@.cpp"
#undef main
// NOLINTEND
TEST_CASE("the example @example@ runs", "[.][example_@example@]") { CHECK(exit_status_of(main_@example@) == 0); }
]])
  target_sources(test_${suite} PRIVATE ${file})
  add_test(NAME example_${example} COMMAND test_${suite} "[example_${example}]")
  set_tests_properties(example_${example} PROPERTIES FAIL_REGULAR_EXPRESSION "Warning|nan")
endfunction()
