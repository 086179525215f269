#include "host/core/engine/choose_backend.hpp"

#include <cstdlib>
#include <functional>
#include <mutex>
#include <utility>

#include "host/core/doctor/doctor.hpp"
#include "host/core/engine/forwarding_backend.hpp"
#include "io/option_names.hpp"
#include "kernels/cpu/cpu_backend.hpp"

namespace fabtrace {
namespace {

using SharedBackend = std::shared_ptr<kernels::Backend>;

class DeferredBackend final : public ForwardingBackend {
 public:
  explicit DeferredBackend(std::function<SharedBackend()> choose) : choose_(std::move(choose)) {}

 private:
  kernels::Backend& target() const override {
    const std::lock_guard lock(mutex_);
    if (!chosen_) chosen_ = choose_();
    return *chosen_;
  }

  std::function<SharedBackend()> choose_;
  mutable std::mutex mutex_;
  mutable SharedBackend chosen_;
};

/// The device asked for, or else one for each of a machine's MPI ranks in turn.
int device_number(const EngineOptions& options, const doctor::Cuda& cuda) {
  if (options.device >= 0) {
    doctor::require_device(cuda, options.device);
    return options.device;
  }
  for (const char* variable : {"OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "SLURM_LOCALID"}) {
    if (const char* rank = std::getenv(variable)) {
      return static_cast<int>(std::strtoul(rank, nullptr, 10) % cuda.devices.size());
    }
  }
  return 0;
}

SharedBackend demand_gpu(const EngineOptions& options, const doctor::Cuda& cuda) {
  const auto refusal = [](const std::string& reason) {
    return InputError(io::spelled("`backend='cuda'` is not available: ") + reason +
                      io::spelled(". Use `backend='cpu'`"));
  };
  if (!cuda.available()) throw refusal(cuda.reason);
  const int device = device_number(options, cuda);
  try {
    return cuda.module->make_backend(device);
  } catch (const Error& error) {
    throw refusal(error.what());
  }
}

SharedBackend gpu_if_sound(const EngineOptions& options, const doctor::Cuda& cuda) {
  auto cpu = kernels::cpu::make_backend(options.threads, options.memory);
  if (!cuda.available()) {
    if (cuda.broken || options.device >= 0) options.monitor.warn("using the CPU: " + cuda.reason);
    return cpu;
  }
  const int device = device_number(options, cuda);
  std::string problem;
  try {
    auto gpu = cuda.module->make_backend(device);
    problem = doctor::quick_check(*gpu, *cpu);
    if (problem.empty()) return gpu;
  } catch (const Error& error) {
    problem = error.what();
  }
  options.monitor.warn("using the CPU, since GPU " + std::to_string(device) +
                       " failed its check: " + problem + "; see fabtrace doctor");
  return cpu;
}

}  // namespace

SharedBackend choose_backend(const EngineOptions& options) {
  const bool no_choice = options.backend == BackendKind::automatic && options.device < 0 &&
                         !doctor::has_nvidia_driver();
  if (no_choice) return kernels::cpu::make_backend(options.threads, options.memory);
  return choose_backend(options, doctor::find_cuda);
}

SharedBackend choose_backend(const EngineOptions& options, doctor::Cuda (*find)()) {
  if (options.backend == BackendKind::cuda) return demand_gpu(options, find());
  if (options.backend == BackendKind::cpu) {
    return kernels::cpu::make_backend(options.threads, options.memory);
  }
  return std::make_shared<DeferredBackend>(
      [options, find] { return gpu_if_sound(options, find()); });
}

}  // namespace fabtrace
