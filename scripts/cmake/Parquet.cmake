# Parquet is read by Arrow's library, which Debian 12 lacks and the pyarrow wheel has. It is linked
# into a module beside libfabtrace_io, so the program builds and starts without it.
option(FABTRACE_PARQUET "Build the Parquet module if pyarrow is found" ON)
set(FABTRACE_ARROW "" CACHE PATH "The folder of the pyarrow package; by default it is looked for")
if(NOT FABTRACE_PARQUET)
  return()
endif()

set(least_arrow 23)
set(arrow_folder "${FABTRACE_ARROW}")
set(venv "${PROJECT_SOURCE_DIR}/.venv")
if(DEFINED ENV{FABTRACE_VENV})
  set(venv "$ENV{FABTRACE_VENV}")
endif()
foreach(python IN ITEMS ${Python_EXECUTABLE} "${venv}/bin/python" python3)
  if(NOT arrow_folder)
    execute_process(COMMAND "${python}" -c "import pyarrow; print(pyarrow.__path__[0])"
                    OUTPUT_VARIABLE arrow_folder OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  endif()
endforeach()

# Globbed again at each build, so that a newer pyarrow is noticed.
file(GLOB arrow_libraries CONFIGURE_DEPENDS "${arrow_folder}/libarrow.so.*" "${arrow_folder}/libparquet.so.*")
list(FILTER arrow_libraries INCLUDE REGEX "\\.so\\.[0-9]+$")
if(NOT arrow_libraries MATCHES "libparquet\\.so\\.([0-9]+)[0-9][0-9]$" OR CMAKE_MATCH_1 LESS least_arrow)
  message(NOTICE "Building without Parquet: pyarrow ${least_arrow} or later was not found. To add "
                 "it, run scripts/install and then scripts/build -DFABTRACE_PARQUET=ON")
  return()
endif()

add_library(fabtrace_parquet MODULE io/arrow/parquet/module.cpp)
target_include_directories(fabtrace_parquet PRIVATE "${PROJECT_SOURCE_DIR}")
target_include_directories(fabtrace_parquet SYSTEM PRIVATE "${arrow_folder}/include")
target_link_libraries(fabtrace_parquet PRIVATE ${arrow_libraries})
# Python may have loaded another release of Arrow, whose inline functions have the same names.
set_target_properties(fabtrace_parquet PROPERTIES CXX_VISIBILITY_PRESET hidden
                      INSTALL_RPATH "$ORIGIN/fabtrace")
add_dependencies(fabtrace_io fabtrace_parquet)

# An installed tree has its own copies, in a folder where no other program finds them.
include(GNUInstallDirs)
install(TARGETS fabtrace_parquet LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}")
file(GLOB arrow_notices "${arrow_folder}-*.dist-info/licenses/*" "${arrow_folder}-*.dist-info/*E.txt")
install(FILES ${arrow_libraries} ${arrow_notices} DESTINATION "${CMAKE_INSTALL_LIBDIR}/fabtrace")
