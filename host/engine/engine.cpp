#include "fabtrace/engine.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <mutex>
#include <utility>

#include "host/engine/choose_backend.hpp"
#include "kernels/backend.hpp"
#include "kernels/cpu/vector_target.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace {
namespace {

std::size_t machine_memory() {
  auto bytes = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGE_SIZE));
  // A container or batch job is killed at its cgroup's limit, long before the machine is full.
  std::size_t limit = 0;
  if (std::ifstream("/sys/fs/cgroup/memory.max") >> limit) bytes = std::min(bytes, limit);
  return bytes;
}

void honour_vector_target() {
  static std::once_flag once;
  const char* name = std::getenv("FABTRACE_VECTOR_TARGET");
  if (name != nullptr && *name != 0) std::call_once(once, kernels::cpu::use_vector_target, name);
}

EngineOptions with_defaults(EngineOptions options) {
  honour_vector_target();
  constexpr int kMostThreads = 4096;
  if (options.threads < 0 || options.threads > kMostThreads) {
    throw InputError("--threads must be between 1 and 4096, or 0 for every core");
  }
  if (options.threads == 0) options.threads = kernels::available_cores();
  if (options.memory == 0) options.memory = machine_memory() / 2;
  return options;
}

}  // namespace

Engine::Engine(EngineOptions options)
    : options_(with_defaults(std::move(options))), backend_(choose_backend(options_)) {}

Engine::Engine(EngineOptions options, std::shared_ptr<kernels::Backend> backend)
    : options_(with_defaults(std::move(options))), backend_(std::move(backend)) {}

std::string Engine::backend_name() const { return backend_->name(); }

Engine Engine::with_monitor(Monitor monitor) const {
  Engine copy = *this;
  copy.options_.monitor = std::move(monitor);
  return copy;
}

std::string version() { return FABTRACE_VERSION; }

}  // namespace fabtrace
