# MPI is a module beside libfabtrace, loaded only under mpirun or srun, so that the program starts
# on machines that lack it.
option(FABTRACE_MPI "Build the MPI module if MPI is found" ON)
if(FABTRACE_MPI)
  find_package(MPI COMPONENTS C)
endif()
if(NOT FABTRACE_MPI OR NOT MPI_C_FOUND)
  message(STATUS "Building without MPI")
  return()
endif()

add_library(fabtrace_mpi MODULE host/core/jobs/mpi/mpi_transport.cpp)
target_include_directories(fabtrace_mpi PRIVATE "${PROJECT_SOURCE_DIR}")
target_compile_definitions(fabtrace_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(fabtrace_mpi PRIVATE MPI::MPI_C)
add_dependencies(fabtrace_cli fabtrace_mpi)
