# Installs the headers, and the files through which find_package(pybasic) finds them.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/pybasic)
# What a release documents stays, so a project that asks for an earlier version accepts this one.
write_basic_package_version_file(pybasic-config-version.cmake COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)

install(DIRECTORY cpp/include/pybasic TYPE INCLUDE)
install(TARGETS pybasic EXPORT pybasic-targets)
install(EXPORT pybasic-targets NAMESPACE pybasic:: DESTINATION ${config_dir})
install(FILES cmake/pybasic-config.cmake ${PROJECT_BINARY_DIR}/pybasic-config-version.cmake DESTINATION ${config_dir})
