# Everything is looked for before anything is complained of, so that one message says what to
# install. Under pip, that message is all that the user sees.
set(missing_packages "")
macro(provided_by package found)
  if(NOT ${found})
    list(APPEND missing_packages ${package})
  endif()
endmacro()

find_package(Threads REQUIRED)
find_package(OpenMP COMPONENTS CXX)
provided_by(libomp-dev OpenMP_FOUND)
find_package(Eigen3 3.4 QUIET NO_MODULE)
provided_by(libeigen3-dev Eigen3_FOUND)
find_package(HDF5 COMPONENTS C)
provided_by(libhdf5-dev HDF5_FOUND)
# H5Pset_file_locking came with 1.10.7 and 1.12.1.
if(HDF5_FOUND AND HDF5_VERSION AND (HDF5_VERSION VERSION_LESS 1.10.7 OR HDF5_VERSION VERSION_EQUAL 1.12.0))
  message(FATAL_ERROR "fabtrace needs HDF5 1.10.7 or later, other than 1.12.0, and found "
                      "${HDF5_VERSION}. Name the folder of a newer one with -DHDF5_ROOT.")
endif()
find_package(ZLIB)
provided_by(zlib1g-dev ZLIB_FOUND)
find_package(date QUIET)
provided_by(libhowardhinnant-date-dev date_FOUND)
find_package(fmt QUIET)
provided_by(libfmt-dev fmt_FOUND)
find_package(nlohmann_json QUIET)
provided_by(nlohmann-json3-dev nlohmann_json_FOUND)

find_package(PkgConfig)
provided_by(pkg-config PKG_CONFIG_FOUND)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(Highway IMPORTED_TARGET libhwy libhwy-contrib)
  pkg_check_modules(OpenBLAS IMPORTED_TARGET openblas)
  pkg_check_modules(XXHash IMPORTED_TARGET libxxhash)
  pkg_check_modules(Expat IMPORTED_TARGET expat)
  pkg_check_modules(Zip IMPORTED_TARGET libzip)
  pkg_check_modules(Zstd IMPORTED_TARGET libzstd)
endif()
provided_by(libhwy-dev Highway_FOUND)
provided_by(libopenblas-dev OpenBLAS_FOUND)
provided_by(libxxhash-dev XXHash_FOUND)
provided_by(libexpat1-dev Expat_FOUND)
provided_by(libzip-dev Zip_FOUND)
provided_by(libzstd-dev Zstd_FOUND)

macro(find_header package header)
  string(MAKE_C_IDENTIFIER "FABTRACE_INCLUDE_${header}" folder)
  find_path(${folder} ${header})
  provided_by(${package} ${folder})
  include_directories(SYSTEM "${${folder}}")
endmacro()
find_header(libboost-math-dev boost/math/distributions/students_t.hpp)
find_header(libcereal-dev cereal/cereal.hpp)
find_header(libcli11-dev CLI/CLI.hpp)
find_header(libfast-float-dev fast_float/fast_float.h)

find_file(FABTRACE_CHART_JS NAMES chart.min.js
          PATHS /usr/share/javascript/chart.js /usr/share/nodejs/chart.js/dist
          DOC "The minified build of Chart.js 3, which draws the report's plots")
provided_by(libjs-chart.js FABTRACE_CHART_JS)

if(missing_packages)
  list(JOIN missing_packages " " missing_packages)
  message(FATAL_ERROR "fabtrace needs libraries that are not installed. On Debian or Ubuntu, run\n"
                      "  sudo apt-get install ${missing_packages}\n"
                      "and try again. Elsewhere, install their equivalents.")
endif()
