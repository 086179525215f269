# The Python package, laid out in BUILD/python so that it can be imported from there.
option(FABTRACE_PYTHON "Build the Python module; Python_EXECUTABLE must have nanobind and its backend" OFF)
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
# With its backend in a package of its own, nanobind keeps to the stable ABI of Python 3.10.
nanobind_add_module(fabtrace_python BACKEND_MODULE nanobind_backend NOMINSIZE NB_SUPPRESS_WARNINGS
                    ${binding_sources})
target_link_libraries(fabtrace_python PRIVATE fabtrace_fronts)
# The bindings only hand arguments on, so they are built for a short compile, and as one unit.
target_compile_options(fabtrace_python PRIVATE -Og)
set(package_folder "${PROJECT_BINARY_DIR}/python/fabtrace")
set_target_properties(fabtrace_python PROPERTIES OUTPUT_NAME _native UNITY_BUILD_BATCH_SIZE 0
                      UNITY_BUILD ON LIBRARY_OUTPUT_DIRECTORY "${package_folder}")

add_library(fabtrace_command MODULE)
target_link_libraries(fabtrace_command PRIVATE fabtrace_commands)
target_link_options(fabtrace_command PRIVATE LINKER:-Bsymbolic-functions)
set_target_properties(fabtrace_command PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package_folder}")

file(MAKE_DIRECTORY "${package_folder}")
set(source_folder "${PROJECT_SOURCE_DIR}/host/fronts/python")
file(GLOB outer_files CONFIGURE_DEPENDS "${source_folder}/_fabtrace_*.py")
file(GLOB package_files CONFIGURE_DEPENDS "${source_folder}/fabtrace/*.py*" "${source_folder}/fabtrace/py.typed")
foreach(file IN LISTS outer_files package_files)
  file(RELATIVE_PATH name "${source_folder}" "${file}")
  file(CREATE_LINK "${file}" "${PROJECT_BINARY_DIR}/python/${name}" SYMBOLIC)
endforeach()

# The keywords' types and docstrings come from the module that takes them.
set(writer "${source_folder}/write_options.py")
add_custom_command(OUTPUT "${package_folder}/options.py"
                   COMMAND Python::Interpreter "${writer}" "${package_folder}"
                   DEPENDS fabtrace_python fabtrace_fronts fabtrace "${writer}")
add_custom_target(fabtrace_python_options ALL DEPENDS "${package_folder}/options.py")

# In a wheel, the libraries lie inside the package.
if(SKBUILD)
  set_target_properties(fabtrace_python fabtrace_command PROPERTIES
                        INSTALL_RPATH "$ORIGIN/${CMAKE_INSTALL_LIBDIR}")
  install(TARGETS fabtrace_python fabtrace_command LIBRARY DESTINATION .)
  install(FILES "${package_folder}/options.py" DESTINATION .)
  install(FILES ${outer_files} DESTINATION "${SKBUILD_PLATLIB_DIR}")
  if(TARGET fabtrace_cuda)
    # Where NVIDIA's wheels put their libraries.
    set_target_properties(fabtrace_cuda PROPERTIES INSTALL_RPATH
                          "$ORIGIN/../../nvidia/cu${CUDAToolkit_VERSION_MAJOR}/lib")
  endif()
endif()
