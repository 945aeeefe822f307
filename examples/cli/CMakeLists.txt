find_package(CLI11 2 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

# The slowest files to compile come first.
add_library(hybridscan_command OBJECT continuous.cpp regression.cpp mixed.cpp discrete.cpp composed.cpp arguments.cpp
                                      records.cpp from_draws.cpp data.cpp model.cpp results.cpp fit.cpp terminal.cpp
                                      run_folder.cpp signals.cpp main.cpp)
# These are compiled as one, because 'fit' shares the tuned solvers with the other two.
set_target_properties(hybridscan_command PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(continuous.cpp regression.cpp mixed.cpp PROPERTIES UNITY_GROUP models)
set_source_files_properties(discrete.cpp composed.cpp PROPERTIES UNITY_GROUP discrete)
target_link_libraries(hybridscan_command PUBLIC hybridscan_own CLI11::CLI11 nlohmann_json::nlohmann_json)
set_source_files_properties(arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(hybridscan_cli)
set_target_properties(hybridscan_cli PROPERTIES OUTPUT_NAME hybridscan)
target_link_libraries(hybridscan_cli PRIVATE hybridscan_command)
if(HYBRIDSCAN_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_sources(hybridscan_cli PRIVATE processes_mpi.cpp)
  target_link_libraries(hybridscan_cli PRIVATE MPI::MPI_CXX)
else()
  target_sources(hybridscan_cli PRIVATE processes_single.cpp)
endif()
if(HYBRIDSCAN_INSTALL)
  install(TARGETS hybridscan_cli OPTIONAL) # the headers install without a build
endif()
