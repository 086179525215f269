#include "host/core/doctor/cuda_module.hpp"

#include <dlfcn.h>

#include <filesystem>
#include <system_error>

#include "fabtrace/engine.hpp"
#include "io/module_path.hpp"

namespace fabtrace::doctor {

bool has_nvidia_driver() {
  static const bool found = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL) != nullptr;
  return found;
}

Cuda find_cuda() {
  const std::filesystem::path path = io::module_path("libfabtrace_cuda.so");
  if (std::error_code error; !std::filesystem::exists(path, error)) {
    return {.reason = "this build has no CUDA backend; rebuild with CUDA 12.8 or later on PATH"};
  }
  if (!has_nvidia_driver()) {
    return {.reason = "no NVIDIA driver is installed (libcuda.so.1 was not found)"};
  }
  // Never unloaded: backends and exceptions that it made may live until the program ends.
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = library != nullptr ? dlsym(library, "fabtrace_cuda_module") : nullptr;
  if (entry == nullptr) {
    const char* cause = dlerror();
    return {.reason = "the CUDA backend did not load (" +
                      std::string(cause != nullptr ? cause : "") +
                      "); it needs cuBLAS and cuSOLVER on the library path",
            .broken = true};
  }
  return ask_module(*reinterpret_cast<decltype(&fabtrace_cuda_module)>(entry)());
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
