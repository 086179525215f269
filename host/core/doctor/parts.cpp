#include "host/core/doctor/parts.hpp"

#include <fmt/core.h>

#include "io/arrow/parquet_reader.hpp"
#include "io/module.hpp"

namespace fabtrace::doctor {
namespace {

Part mpi_library() {
  if (!io::Module::is_built("mpi")) {
    return {"mpi", false, "this build has no MPI module; rebuild with Open MPI installed"};
  }
  io::Module module("mpi");
  const std::filesystem::path library = module.library_of("MPI_Init_thread");
  if (!library.empty()) return {"mpi", true, library};
  return {"mpi", false, fmt::format("MPI did not load ({}); install Open MPI", module.problem())};
}

Part parquet_library() {
  const io::ParquetReader reader = io::find_parquet_reader();
  return {"parquet", reader.open != nullptr, reader.details};
}

}  // namespace

Part cuda_libraries() {
  if (!io::Module::is_built("cuda")) {
    return {"cuda", false,
            "this build has no CUDA backend; rebuild with CUDA 12.8 or later on PATH"};
  }
  io::Module module("cuda");
  const std::string blas = module.library_of("cublasCreate_v2");
  const std::string solver = module.library_of("cusolverDnCreate");
  if (module.problem().empty()) return {"cuda", true, blas + " and " + solver};
  return {"cuda", false,
          fmt::format("the CUDA backend did not load ({}); pip install 'fabtrace[cuda]', or put "
                      "cuBLAS and cuSOLVER on the library path",
                      module.problem())};
}

std::vector<Part> optional_parts() { return {cuda_libraries(), mpi_library(), parquet_library()}; }

}  // namespace fabtrace::doctor
