include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_DATADIR}/cmake/hybridscan)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/hybridscanConfigVersion.cmake COMPATIBILITY AnyNewerVersion
                                 ARCH_INDEPENDENT)
install(DIRECTORY include/hybridscan TYPE INCLUDE)
install(TARGETS hybridscan EXPORT hybridscanTargets)
install(EXPORT hybridscanTargets NAMESPACE hybridscan:: DESTINATION ${package_folder})
install(FILES cmake/hybridscanConfig.cmake cmake/BoostHeaders.cmake cmake/CompiledTarget.cmake
              ${PROJECT_BINARY_DIR}/hybridscanConfigVersion.cmake
        DESTINATION ${package_folder})
