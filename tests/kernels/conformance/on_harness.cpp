#include <cstdlib>
#include <string_view>

#include "kernels/cuda/module.hpp"
#include "tests/kernels/conformance/backends.hpp"
#include "tests/kernels/cuda_host/device.hpp"

namespace fabtrace::testing {

std::shared_ptr<kernels::Backend> backend_under_test() {
  const char* chosen = std::getenv("FABTRACE_HARNESS_DEVICE");
  const std::string_view name = chosen != nullptr ? chosen : "large";
  if (name == "small") {
    cuda_host::device() = {.memory = std::size_t{4} << 20,
                           .multiprocessors = 1,
                           .shared_per_multiprocessor = 64 * 1024,
                           .shared_reserved_per_block = 0,
                           .has_pools = false,
                           .order = cuda_host::Order::backward};
  } else if (name == "shuffled") {
    cuda_host::device() = {.multiprocessors = 7, .order = cuda_host::Order::shuffled};
  }
  return fabtrace_cuda_module()->make_backend(0);
}

}  // namespace fabtrace::testing
