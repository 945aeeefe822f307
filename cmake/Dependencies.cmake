# Shared by the build and by the installed package.

# Eigen's package accepts only its own major version, so the lower bound is checked here.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "hybridscan needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
endif()

find_package(Boost 1.74 QUIET CONFIG)
if(NOT TARGET Boost::headers)
  find_package(Boost 1.74 REQUIRED MODULE)
endif()

find_package(Threads REQUIRED)
