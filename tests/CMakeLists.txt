find_package(Catch2 REQUIRED)

add_library(test_support OBJECT support/allocations.cpp)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC HYBRIDSCAN_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                               HYBRIDSCAN_PACKAGE_VERSION="${PROJECT_VERSION}"
                                               HYBRIDSCAN_CATCH_VERSION=${Catch2_VERSION_MAJOR})
target_link_libraries(test_support PUBLIC hybridscan::hybridscan hybridscan_flags)
if(Catch2_VERSION_MAJOR GREATER_EQUAL 3)
  target_link_libraries(test_support PUBLIC Catch2::Catch2WithMain)
else()
  target_sources(test_support PRIVATE support/main.cpp)
  target_link_libraries(test_support PUBLIC Catch2::Catch2)
  target_compile_definitions(test_support PUBLIC CATCH_CONFIG_FAST_COMPILE)
  set_source_files_properties(support/main.cpp PROPERTIES COMPILE_OPTIONS -O0)
endif()
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  target_compile_definitions(test_support PRIVATE HYBRIDSCAN_SANITIZED)
endif()

option(HYBRIDSCAN_BUILD_LONG_TESTS "Build the files whose tests are all tagged [long], and run the examples" ON)

include(build/ExampleTest.cmake)
add_custom_target(all_tests)

# A suite is every *_test.cpp in its folders. They are compiled as one, so that they share the templates they
# instantiate. Each tag is a CTest test.
function(add_suite name)
  cmake_parse_arguments(suite "HEADER_ONLY" "" "TAGS;FOLDERS;LONG_FILES;EXAMPLES" ${ARGN})
  list(TRANSFORM suite_FOLDERS APPEND "/*_test.cpp")
  file(GLOB files RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS ${suite_FOLDERS})
  if(suite_LONG_FILES AND NOT HYBRIDSCAN_BUILD_LONG_TESTS)
    list(REMOVE_ITEM files ${suite_LONG_FILES})
  endif()
  set_property(DIRECTORY APPEND PROPERTY test_files ${files})
  add_executable(test_${name} ${files})
  set_target_properties(test_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(test_${name} PRIVATE test_support)
  if(NOT suite_HEADER_ONLY)
    target_link_libraries(test_${name} PRIVATE hybridscan::compiled)
  endif()
  add_dependencies(all_tests test_${name})
  foreach(tag IN LISTS suite_TAGS)
    add_test(NAME ${tag} COMMAND test_${name} "[${tag}]")
  endforeach()
  if(HYBRIDSCAN_BUILD_EXAMPLES AND HYBRIDSCAN_BUILD_LONG_TESTS)
    foreach(example IN LISTS suite_EXAMPLES)
      add_example_test(${name} ${example})
    endforeach()
  endif()
endfunction()

add_suite(models FOLDERS models
          TAGS definition gaussian glmm glmm_calibration discrete mixed calibration regression
               regression_modes mixed_calibration stored posterior right_answers further
          EXAMPLES own_family own_prior own_scan counts location robust_regression mixed_model slash_errors)
if(HYBRIDSCAN_BUILD_LONG_TESTS)
  add_suite(joint FOLDERS joint TAGS glmm_joint discrete_joint regression_joint mixed_joint mixed_joint_edges
                                mixed_modes engine several_joint)
  set_tests_properties(discrete_joint PROPERTIES COST 200) # the longest starts first
endif()
add_suite(numerics HEADER_ONLY FOLDERS random linalg diagnostics TAGS random linalg diagnostics)
add_suite(chains HEADER_ONLY FOLDERS kernels steps chains TAGS kernels steps chains checker
          EXAMPLES laplace_toy three_blocks probit pumps)
add_suite(conditionals HEADER_ONLY FOLDERS conditionals TAGS distributions conditionals
          EXAMPLES student_t change_point normal_mixture)
add_suite(io FOLDERS io docs system build TAGS io docs system)
# These are quick to run, and the command's tests cover the optimised readers.
target_compile_options(test_io PRIVATE $<$<CONFIG:Release>:-O0>)

set(HYBRIDSCAN_TEST_AREA "" CACHE STRING "A regular expression for the library's test files that make up test_area")
if(HYBRIDSCAN_TEST_AREA)
  get_property(area_files DIRECTORY PROPERTY test_files)
  list(FILTER area_files INCLUDE REGEX "${HYBRIDSCAN_TEST_AREA}")
  if(NOT area_files)
    message(FATAL_ERROR "no file of the library's tests matches '${HYBRIDSCAN_TEST_AREA}'")
  endif()
  add_executable(test_area EXCLUDE_FROM_ALL ${area_files})
  set_target_properties(test_area PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(test_area PRIVATE test_support)
  if(area_files MATCHES "(models|joint|io|analysis)/")
    target_link_libraries(test_area PRIVATE hybridscan::compiled)
  endif()
endif()

add_executable(wrong_block EXCLUDE_FROM_ALL build/wrong_block.cpp)
target_link_libraries(wrong_block PRIVATE hybridscan::hybridscan)
add_test(NAME wrong_block_is_explained COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target wrong_block)
set_tests_properties(wrong_block_is_explained PROPERTIES PASS_REGULAR_EXPRESSION "a block sampler must take"
                                                         RESOURCE_LOCK build_folder)

add_executable(wrong_block_hooks EXCLUDE_FROM_ALL build/wrong_block_hooks.cpp)
target_link_libraries(wrong_block_hooks PRIVATE hybridscan::hybridscan)
add_test(NAME wrong_hooks_are_explained
         COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/build/explained.sh ${PROJECT_BINARY_DIR})
set_tests_properties(wrong_hooks_are_explained PROPERTIES ENVIRONMENT "CMAKE=${CMAKE_COMMAND}"
                                                          RESOURCE_LOCK build_folder)

add_test(NAME fast_math_is_refused COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/build/fast_math.sh ${PROJECT_SOURCE_DIR}/include)
set_tests_properties(fast_math_is_refused PROPERTIES ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER}")

add_test(NAME consumers COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/build/consumers.sh ${PROJECT_BINARY_DIR})
set_tests_properties(consumers PROPERTIES ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER};CMAKE=${CMAKE_COMMAND}")

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(folders "$<TARGET_PROPERTY:hybridscan,INTERFACE_INCLUDE_DIRECTORIES>")
  add_test(NAME vector_paths_stay_apart COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/build/paths_apart.sh
                                                "-I$<JOIN:${folders},;-I>" COMMAND_EXPAND_LISTS)
  set_tests_properties(vector_paths_stay_apart PROPERTIES ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER}")
endif()

if(HYBRIDSCAN_BUILD_EXAMPLES)
  find_package(nlohmann_json 3 REQUIRED)
  add_suite(analysis FOLDERS analysis TAGS analysis stored_folders EXAMPLES analysis)
  target_link_libraries(test_analysis PRIVATE nlohmann_json::nlohmann_json)
  target_compile_options(test_analysis PRIVATE $<$<CONFIG:Release>:-O0>)
  find_program(HYBRIDSCAN_BROWSER NAMES chromium google-chrome)
  add_suite(cli FOLDERS cli TAGS cli cli_posteriors cli_resume)
  set_tests_properties(cli_resume mixed calibration PROPERTIES COST 100) # the longest start first
  target_link_libraries(test_cli PRIVATE nlohmann_json::nlohmann_json)
  target_compile_definitions(test_cli PRIVATE HYBRIDSCAN_COMMAND="$<TARGET_FILE:hybridscan_cli>"
                                              HYBRIDSCAN_BROWSER="${HYBRIDSCAN_BROWSER}")
  target_compile_options(test_cli PRIVATE -O0)
  add_dependencies(test_cli hybridscan_cli)
  if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    add_library(sync_log MODULE cli/sync_log.cpp)
    target_link_libraries(sync_log PRIVATE ${CMAKE_DL_LIBS})
    add_dependencies(test_cli sync_log)
    target_compile_definitions(test_cli PRIVATE HYBRIDSCAN_SYNC_LOG="$<TARGET_FILE:sync_log>")
  endif()
  if(HYBRIDSCAN_BROWSER)
    add_test(NAME browser COMMAND test_cli "[browser]")
  else()
    message(NOTICE "Chromium is not installed, so the report's browser test is left out.")
  endif()
  if(HYBRIDSCAN_MPI)
    find_package(MPI REQUIRED COMPONENTS CXX)
    add_library(threadless_mpi MODULE cli/threadless_mpi.cpp)
    target_compile_definitions(threadless_mpi PRIVATE OMPI_SKIP_MPICXX)
    target_link_libraries(threadless_mpi PRIVATE MPI::MPI_CXX)
    add_dependencies(test_cli threadless_mpi)
    add_test(NAME mpi COMMAND test_cli "[mpi]")
    set_tests_properties(mpi PROPERTIES ENVIRONMENT THREADLESS_MPI=$<TARGET_FILE:threadless_mpi>)
  endif()
endif()
