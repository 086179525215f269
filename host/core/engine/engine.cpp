#include "fabtrace/engine.hpp"

#include <cstdlib>
#include <mutex>
#include <utility>

#include "host/core/engine/choose_backend.hpp"
#include "host/core/engine/resources.hpp"
#include "host/core/options/describe.hpp"
#include "kernels/backend.hpp"
#include "kernels/cpu/vector_target.hpp"

namespace fabtrace {
namespace {

void honour_vector_target() {
  static std::once_flag once;
  const char* name = std::getenv("FABTRACE_VECTOR_TARGET");
  if (name != nullptr && *name != 0) std::call_once(once, kernels::cpu::use_vector_target, name);
}

EngineOptions with_defaults(EngineOptions options) {
  honour_vector_target();
  options::check_ranges(options);
  if (options.threads == 0) options.threads = default_threads();
  if (options.memory == 0) options.memory = default_memory();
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
