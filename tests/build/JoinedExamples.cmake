# Runs every example from one program, named by its argument. Apart, each would compile the same models again.

set(includes "")
set(calls "")
foreach(example IN LISTS HYBRIDSCAN_EXAMPLES)
  # "int main() {" becomes a function whose return type is deduced, since only main may leave out its return.
  string(APPEND includes "#define main() unused_${example}(); auto main_${example}()\n"
         "#include \"${PROJECT_SOURCE_DIR}/examples/${example}.cpp\"\n#undef main\n")
  string(APPEND calls "  if (name == \"${example}\") { return status_of(main_${example}); }\n")
  add_test(NAME example_${example} COMMAND test_examples ${example})
  set_tests_properties(example_${example} PROPERTIES FAIL_REGULAR_EXPRESSION "Warning|nan")
endforeach()
file(CONFIGURE OUTPUT joined_examples.cpp @ONLY CONTENT [[
@includes@
int status_of(int (*example)()) { return example(); }
int status_of(void (*example)()) { return example(), 0; }

int main(int count, char** words) {
  const std::string name = count > 1 ? words[1] : "";
@calls@
  return 1;
}
]])

add_executable(test_examples ${CMAKE_CURRENT_BINARY_DIR}/joined_examples.cpp)
target_link_libraries(test_examples PRIVATE hybridscan_own)
add_dependencies(all_tests test_examples)
