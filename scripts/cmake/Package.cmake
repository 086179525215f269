# What `cmake --install` and `cpack` deliver, and what a wheel holds.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Everything is found by relative paths, so an installed tree can be moved. The CUDA and MPI modules
# are looked for beside libfabtrace.
set(libraries fabtrace fabtrace_io fabtrace_kernels fabtrace_fronts)
set_target_properties(${libraries} PROPERTIES INSTALL_RPATH "$ORIGIN")
install(TARGETS fabtrace_fronts)
install(TARGETS fabtrace fabtrace_io fabtrace_kernels EXPORT fabtrace
        INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
if(TARGET fabtrace_mpi)
  set_target_properties(fabtrace_mpi PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS fabtrace_mpi LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}")
endif()

include(Python)
if(SKBUILD)
  set_target_properties(fabtrace_cli PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

file(RELATIVE_PATH bin_to_lib "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
set_target_properties(fabtrace_cli PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
install(TARGETS fabtrace_cli)

# A minor release may change the layout of the public structs.
set_target_properties(${libraries} PROPERTIES
                      SOVERSION "${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}")
target_compile_features(fabtrace INTERFACE cxx_std_20)
add_library(fabtrace::fabtrace ALIAS fabtrace)
set(config_folder "${CMAKE_INSTALL_LIBDIR}/cmake/fabtrace")
write_basic_package_version_file(fabtraceConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT fabtrace NAMESPACE fabtrace:: FILE fabtraceConfig.cmake
        DESTINATION "${config_folder}")
install(FILES "${PROJECT_BINARY_DIR}/fabtraceConfigVersion.cmake" DESTINATION "${config_folder}")
install(DIRECTORY include/fabtrace TYPE INCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The fabtrace project" CACHE STRING "Maintainer of the .deb")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Finds faulty wafers, odd chambers and process changes. Holds the program, and\n\
the C++ library with its headers and CMake package.")
if(TARGET fabtrace_mpi)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS openmpi-bin)
endif()
set(CPACK_FABTRACE_BUILD "${PROJECT_BINARY_DIR}")
set(CPACK_PROJECT_CONFIG_FILE "${CMAKE_CURRENT_LIST_DIR}/DebianDepends.cmake")
include(CPack)
