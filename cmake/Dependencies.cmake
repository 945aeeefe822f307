# A parent project's own targets are used where it has them.

if(NOT TARGET Eigen3::Eigen)
  # Eigen's package accepts only its own major version, so the lower bound is checked here.
  find_package(Eigen3 REQUIRED NO_MODULE)
  if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "hybridscan needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
  endif()
endif()

# A Boost that is built from source has its headers in one target for each library.
set(boost_targets)
foreach(part headers boost algorithm crc fusion locale math preprocessor random sort)
  if(TARGET Boost::${part})
    get_target_property(is_imported Boost::${part} IMPORTED)
    if(NOT is_imported OR part MATCHES "headers|boost")
      list(APPEND boost_targets Boost::${part})
    endif()
  endif()
endforeach()
if(NOT boost_targets)
  include(${CMAKE_CURRENT_LIST_DIR}/BoostHeaders.cmake)
  if(NOT TARGET Boost::headers)
    message(FATAL_ERROR "hybridscan needs Boost's headers, from 1.74; name their prefix in CMAKE_PREFIX_PATH")
  endif()
  set(boost_targets Boost::headers)
endif()

find_package(Threads REQUIRED)
