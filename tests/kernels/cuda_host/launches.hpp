#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>
#include <functional>

namespace fabtrace::cuda_host {

/// Faults if the bytes of a kernel's argument hold a pointer into the host's memory.
void require_no_host_pointer(const void* argument, std::size_t bytes);

/// Checks the launch limits and queues the kernel.
void queue_launch(const cudaLaunchConfig_t& config, const void* kernel, std::size_t argument_bytes,
                  std::function<void()> thread);

}  // namespace fabtrace::cuda_host
