#pragma once

#include <string>
#include <vector>

#include "kernels/cuda/module.hpp"

namespace fabtrace::doctor {

/// What this machine offers of CUDA.
struct Cuda {
  const kernels::cuda::Module* module = nullptr;
  std::vector<kernels::cuda::DeviceInfo> devices;
  std::string reason;   ///< Why there is no device, if there is none.
  bool broken = false;  ///< A driver and the backend are both installed, and yet do not work.

  [[nodiscard]] bool available() const { return !devices.empty(); }
};

/// Costs next to nothing, unlike find_cuda where there is a driver.
bool has_nvidia_driver();

/// Loads the CUDA module, which lies beside this library, and asks it for its devices.
Cuda find_cuda();

Cuda ask_module(const kernels::cuda::Module& module);

}  // namespace fabtrace::doctor
