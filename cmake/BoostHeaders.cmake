# Defines Boost::headers, if Boost 1.74 or later is found. Its headers alone come with no package file, and CMake 3.30
# dropped its own module for them.
if(NOT TARGET Boost::headers)
  find_package(Boost 1.74 QUIET CONFIG)
endif()
if(NOT TARGET Boost::headers)
  find_path(Boost_INCLUDE_DIR boost/version.hpp HINTS ${Boost_ROOT} ${BOOST_ROOT} ENV Boost_ROOT ENV BOOST_ROOT
            PATH_SUFFIXES include)
  if(Boost_INCLUDE_DIR)
    file(STRINGS ${Boost_INCLUDE_DIR}/boost/version.hpp hybridscan_boost_version REGEX "^#define BOOST_VERSION ")
    string(REGEX REPLACE "[^0-9]" "" hybridscan_boost_version "${hybridscan_boost_version}")
    if(hybridscan_boost_version GREATER_EQUAL 107400)
      add_library(Boost::headers INTERFACE IMPORTED)
      target_include_directories(Boost::headers INTERFACE ${Boost_INCLUDE_DIR})
    endif()
  endif()
endif()
