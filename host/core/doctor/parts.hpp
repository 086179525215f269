#pragma once

#include <string>
#include <vector>

namespace fabtrace::doctor {

/// Something that fabtrace can do without, and whose libraries may be installed apart from it.
struct Part {
  std::string name;
  bool found = false;
  std::string details;  ///< What was found, or else why not and what to do.
};

/// cuBLAS and cuSOLVER, which load without a driver too.
Part cuda_libraries();

/// CUDA's libraries, MPI and Parquet. Each is loaded, and none is started.
std::vector<Part> optional_parts();

}  // namespace fabtrace::doctor
