# A parent that has its own Eigen and Boost targets, or that only asks whether hybridscan is there.
cmake_minimum_required(VERSION 3.21)
project(parent CXX)

set(CMAKE_DISABLE_FIND_PACKAGE_Eigen3 ON)
if(NOT SOURCE)
  find_package(hybridscan QUIET)
  if(hybridscan_FOUND OR NOT hybridscan_CONSIDERED_CONFIGS)
    message(FATAL_ERROR "without Eigen, the package must be seen and declined")
  endif()
  return()
endif()

set(CMAKE_DISABLE_FIND_PACKAGE_Boost ON)
add_library(own_dependencies INTERFACE)
target_include_directories(own_dependencies SYSTEM INTERFACE ${FOLDERS})
add_library(Eigen3::Eigen ALIAS own_dependencies)
add_library(Boost::headers ALIAS own_dependencies)
add_subdirectory(${SOURCE} hybridscan)

add_executable(consumer ../consumer/main.cpp ../consumer/second.cpp)
target_link_libraries(consumer PRIVATE hybridscan::hybridscan)
