#include "kernels/cpu/cpu_backend.hpp"
#include "tests/kernels/conformance/backends.hpp"

namespace fabtrace::testing {

std::shared_ptr<kernels::Backend> backend_under_test() {
  return kernels::cpu::make_backend(2, std::size_t{1} << 30);
}

}  // namespace fabtrace::testing
