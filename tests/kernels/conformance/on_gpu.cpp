#include <cstdio>

#include "host/core/doctor/cuda_module.hpp"
#include "tests/kernels/conformance/backends.hpp"

namespace fabtrace::testing {

std::shared_ptr<kernels::Backend> backend_under_test() {
  static const doctor::Cuda cuda = [] {
    doctor::Cuda found = doctor::find_cuda();
    if (!found.available()) std::printf("No GPU to test: %s\n", found.reason.c_str());
    return found;
  }();
  return cuda.available() ? cuda.module->make_backend(0) : nullptr;
}

}  // namespace fabtrace::testing
