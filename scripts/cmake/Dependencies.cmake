find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(Highway REQUIRED IMPORTED_TARGET libhwy)
pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET openblas)
pkg_check_modules(XXHash REQUIRED IMPORTED_TARGET libxxhash)

# Header-only libraries.
foreach(header boost/math/distributions/students_t.hpp cereal/cereal.hpp CLI/CLI.hpp date/date.h
               fast_float/fast_float.h)
  string(MAKE_C_IDENTIFIER "FABTRACE_INCLUDE_${header}" folder)
  find_path(${folder} ${header} REQUIRED)
  include_directories(SYSTEM "${${folder}}")
endforeach()
