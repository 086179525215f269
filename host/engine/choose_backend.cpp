#include "host/engine/choose_backend.hpp"

#include "kernels/cpu/cpu_backend.hpp"

namespace fabtrace {

std::shared_ptr<kernels::Backend> choose_backend(const EngineOptions& options) {
  if (options.backend == BackendKind::cuda) throw InputError("this build has no CUDA backend");
  return kernels::cpu::make_backend(options.threads, options.memory);
}

}  // namespace fabtrace
