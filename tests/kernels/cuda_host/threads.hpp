#pragma once

#include <cuda_runtime_api.h>

#include <array>
#include <cstdint>
#include <functional>

// Every CUDA thread is a fiber, which runs until it meets the others at a barrier or in a warp.
inline uint3 threadIdx;
inline uint3 blockIdx;
inline dim3 blockDim;
inline dim3 gridDim;

namespace fabtrace::cuda_host {

constexpr unsigned kWarpSize = 32;

/// A place in a kernel's source. Threads that meet must all come from the same one.
struct Site {
  const char* file;
  int line;

  Site(const char* in_file = __builtin_FILE(), int at_line = __builtin_LINE())
      : file(in_file), line(at_line) {}
};

using LaneValues = std::array<std::uint64_t, kWarpSize>;

void meet_in_block(const Site& site);
/// Returns what each lane brought. Only the whole warp's mask is supported.
const LaneValues& meet_in_warp(unsigned mask, std::uint64_t value, const Site& site);

/// Runs a launch whose limits have been checked.
void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread);

}  // namespace fabtrace::cuda_host
