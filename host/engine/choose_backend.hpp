#pragma once

#include <memory>

#include "fabtrace/engine.hpp"

namespace fabtrace {

/// `options` has its thread count and memory filled in.
std::shared_ptr<kernels::Backend> choose_backend(const EngineOptions& options);

}  // namespace fabtrace
