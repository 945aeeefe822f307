cmake_minimum_required(VERSION 3.21)

# Clang builds the library in a quarter of GCC's time.
if(CMAKE_HOST_SYSTEM_NAME STREQUAL Linux AND NOT HYBRIDSCAN_HAS_CHOSEN_COMPILER AND NOT CMAKE_CXX_COMPILER)
  find_program(clang clang++)
  if(clang)
    set(CMAKE_CXX_COMPILER ${clang})
  endif()
endif()
project(hybridscan_python LANGUAGES CXX)

string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
add_subdirectory(../.. hybridscan)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

nanobind_add_module(_core NOMINSIZE NB_SUPPRESS_WARNINGS core.cpp)
target_link_libraries(_core PRIVATE hybridscan::compiled nlohmann_json::nlohmann_json)
install(TARGETS _core LIBRARY DESTINATION hybridscan)
