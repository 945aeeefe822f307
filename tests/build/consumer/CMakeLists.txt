cmake_minimum_required(VERSION 3.21)
project(consumer CXX)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(hybridscan GIT_REPOSITORY ${REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(hybridscan)
else()
  find_package(hybridscan 1.0 REQUIRED)
endif()

add_executable(consumer main.cpp second.cpp)
target_link_libraries(consumer PRIVATE hybridscan::hybridscan)

add_executable(compiled_consumer EXCLUDE_FROM_ALL compiled.cpp)
target_link_libraries(compiled_consumer PRIVATE hybridscan::compiled)
