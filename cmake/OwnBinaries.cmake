# Flags for the project's own programs. None of them reaches a consumer.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
# The hot loops are unrolled by hand, so -O3 would only lengthen the build.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_library(hybridscan_flags INTERFACE)
target_compile_options(hybridscan_flags INTERFACE -Wall -Wextra -Wpedantic -Wshadow
                                                  $<$<BOOL:${HYBRIDSCAN_WERROR}>:-Werror>)
# GCC warns falsely when it copies an empty std::optional (GCC bug 80635).
target_compile_options(hybridscan_flags INTERFACE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)

if(HYBRIDSCAN_NATIVE)
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-march=native HYBRIDSCAN_HAS_MARCH_NATIVE)
  if(HYBRIDSCAN_HAS_MARCH_NATIVE)
    target_compile_options(hybridscan_flags INTERFACE -march=native)
  endif()
  # GCC 12 warns falsely about its own AVX-512 intrinsics, which Eigen uses (GCC bug 105593).
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(hybridscan_flags INTERFACE -Wno-uninitialized)
  endif()
endif()

target_link_libraries(hybridscan_compiled PRIVATE hybridscan_flags)
set_target_properties(hybridscan_compiled PROPERTIES CXX_EXTENSIONS OFF EXPORT_COMPILE_COMMANDS ON)
add_library(hybridscan_own INTERFACE)
target_link_libraries(hybridscan_own INTERFACE hybridscan::compiled hybridscan_flags)
