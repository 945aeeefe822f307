add_subdirectory(cli)

set(examples laplace_toy location robust_regression mixed_model slash_errors three_blocks probit own_family own_prior
             own_scan counts pumps analysis student_t change_point normal_mixture)
foreach(example IN LISTS examples)
  add_executable(example_${example} ${example}.cpp)
  target_link_libraries(example_${example} PRIVATE hybridscan_own)
endforeach()
