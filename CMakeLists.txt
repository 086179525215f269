cmake_minimum_required(VERSION 3.22)
project(fabtrace VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Analysis engine for semiconductor fab sensor traces")

option(FABTRACE_TESTS "Build the tests" OFF)
option(FABTRACE_BENCHMARKS "Build the benchmarks" OFF)
option(FABTRACE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(FABTRACE_UNITY "Compile each folder as one unit: faster from scratch, slower after an edit" ON)
option(FABTRACE_WERROR "Treat compiler warnings as errors" OFF)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/scripts/cmake")
include(Toolchain)
include(Dependencies)

add_subdirectory(kernels)
add_subdirectory(io)
add_subdirectory(host)

# Parts that need a toolkit of their own, and packaging.
include(Cuda)
include(Mpi)
include(Parquet)
include(Report)
include(Package)

if(FABTRACE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(FABTRACE_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
