# Run by cpack. Its own search for dependencies would take in those of the optional modules,
# which the program does without, so only what is always loaded is searched.
if(NOT CPACK_GENERATOR STREQUAL "DEB")
  return()
endif()

file(GLOB binaries "${CPACK_FABTRACE_BUILD}/lib/libfabtrace*.so"
     "${CPACK_FABTRACE_BUILD}/bin/fabtrace")
list(FILTER binaries EXCLUDE REGEX "libfabtrace_(cuda|mpi|parquet)\\.so$")
set(folder "${CPACK_FABTRACE_BUILD}/shlibdeps")
file(WRITE "${folder}/debian/control" "")
execute_process(COMMAND dpkg-shlibdeps -O --ignore-missing-info ${binaries}
                WORKING_DIRECTORY "${folder}" OUTPUT_VARIABLE found ERROR_VARIABLE complaint)
if(NOT found MATCHES "shlibs:Depends=([^\n]+)")
  message(FATAL_ERROR "dpkg-shlibdeps, from dpkg-dev, found no dependencies: ${complaint}")
endif()
set(CPACK_DEBIAN_PACKAGE_DEPENDS "${CMAKE_MATCH_1}")
