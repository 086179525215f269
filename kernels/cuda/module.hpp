#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "kernels/backend.hpp"

// All that the rest of fabtrace sees of CUDA. The backend is a module loaded at run time, so that
// the program starts where there is no driver and no CUDA library.
namespace fabtrace::kernels::cuda {

struct DeviceInfo {
  std::string name;
  int major = 0;  ///< Compute capability.
  int minor = 0;
  int multiprocessors = 0;
  std::size_t memory = 0;
  int single_to_double_ratio = 0;  ///< How many times faster f32 arithmetic runs than f64.
};

struct Module {
  /// The release that built it. First, so that any release can read it.
  const char* version;
  /// Empty if the driver works but shows no device. Throws Error if it does not work.
  std::vector<DeviceInfo> (*devices)();
  std::shared_ptr<Backend> (*make_backend)(int device);
};

}  // namespace fabtrace::kernels::cuda

extern "C" [[gnu::visibility("default")]] const fabtrace::kernels::cuda::Module*
fabtrace_cuda_module();
