#include "host/core/doctor/cuda_module.hpp"

#include <dlfcn.h>

#include "fabtrace/engine.hpp"
#include "host/core/doctor/parts.hpp"
#include "io/module.hpp"

namespace fabtrace::doctor {

bool has_nvidia_driver() {
  static const bool found = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL) != nullptr;
  return found;
}

Cuda find_cuda() {
  if (!io::Module::is_built("cuda")) return {.reason = cuda_libraries().details};
  if (!has_nvidia_driver()) {
    return {.reason = "no NVIDIA driver is installed (libcuda.so.1 was not found)"};
  }
  auto* const entry =
      io::Module("cuda").function<decltype(fabtrace_cuda_module)>("fabtrace_cuda_module");
  if (entry == nullptr) return {.reason = cuda_libraries().details, .broken = true};
  return ask_module(*entry());
}

Cuda ask_module(const kernels::cuda::Module& module) {
  if (module.version != version()) {
    return {.reason = "the CUDA backend is of release " + std::string(module.version) + ", not " +
                      version() + "; install fabtrace again",
            .broken = true};
  }
  try {
    Cuda cuda{&module, module.devices()};
    if (!cuda.available()) cuda.reason = "the driver shows no GPU; check CUDA_VISIBLE_DEVICES";
    return cuda;
  } catch (const Error& error) {
    return {.reason = std::string(error.what()) + "; check the NVIDIA driver", .broken = true};
  }
}

}  // namespace fabtrace::doctor
