# The Python package, laid out in BUILD/python so that it can be imported from there.
option(FABTRACE_PYTHON "Build the Python module; Python_EXECUTABLE must have nanobind" OFF)
if(NOT FABTRACE_PYTHON)
  return()
endif()

find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "The Python module needs Python 3.10 or later with its headers. On Debian or "
                      "Ubuntu:\n  sudo apt-get install python3-dev")
endif()
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB binding_sources CONFIGURE_DEPENDS host/fronts/python/native/*.cpp)
nanobind_add_module(fabtrace_python NB_STATIC NOMINSIZE NB_SUPPRESS_WARNINGS ${binding_sources})
target_link_libraries(fabtrace_python PRIVATE fabtrace_fronts)
# The bindings only hand arguments on, so they are built for a short compile, and as one unit.
target_compile_options(fabtrace_python PRIVATE -Og)
set(package_folder "${PROJECT_BINARY_DIR}/python/fabtrace")
set_target_properties(fabtrace_python PROPERTIES OUTPUT_NAME _native UNITY_BUILD_BATCH_SIZE 0
                      UNITY_BUILD ON LIBRARY_OUTPUT_DIRECTORY "${package_folder}")
# nanobind's own sources are not ours to warn about or to lint.
target_compile_options(nanobind-static PRIVATE -w -O1)
set_target_properties(nanobind-static PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

file(MAKE_DIRECTORY "${package_folder}")
file(GLOB package_files CONFIGURE_DEPENDS host/fronts/python/fabtrace/*.py* host/fronts/python/fabtrace/py.typed)
foreach(file IN LISTS package_files)
  get_filename_component(name "${file}" NAME)
  file(CREATE_LINK "${file}" "${package_folder}/${name}" SYMBOLIC)
endforeach()

# The keywords' types and docstrings come from the module that takes them.
set(writer "${PROJECT_SOURCE_DIR}/host/fronts/python/write_options.py")
add_custom_command(OUTPUT "${package_folder}/options.py"
                   COMMAND Python::Interpreter "${writer}" "${package_folder}"
                   DEPENDS fabtrace_python fabtrace_fronts fabtrace "${writer}")
add_custom_target(fabtrace_python_options ALL DEPENDS "${package_folder}/options.py")

# In a wheel, the program and its libraries lie inside the package.
if(SKBUILD)
  set_target_properties(fabtrace_python PROPERTIES INSTALL_RPATH "$ORIGIN/${CMAKE_INSTALL_LIBDIR}")
  install(TARGETS fabtrace_python LIBRARY DESTINATION .)
  install(FILES "${package_folder}/options.py" DESTINATION .)
  install(FILES host/fronts/python/_fabtrace_command.py DESTINATION "${SKBUILD_PLATLIB_DIR}")
endif()
