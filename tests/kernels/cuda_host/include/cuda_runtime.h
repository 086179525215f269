#pragma once

// Stands in for NVIDIA's header of this name, and for what nvcc builds in. The C interface, with
// all its types, is NVIDIA's own.
#include <cuda_runtime_api.h>

#include <bit>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include "tests/kernels/cuda_host/launches.hpp"
#include "tests/kernels/cuda_host/threads.hpp"

#undef __launch_bounds__
#define __launch_bounds__(...)

namespace fabtrace::cuda_host {

template <class T>
T value_of_lane(unsigned mask, T value, unsigned lane, const Site& site) {
  static_assert(std::is_arithmetic_v<T> && sizeof(T) <= sizeof(std::uint64_t));
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  std::memcpy(&value, &meet_in_warp(mask, bits, site).at(lane), sizeof value);
  return value;
}

template <class T>
void check_argument([[maybe_unused]] T argument) {
  static_assert(std::is_trivially_copyable_v<T>, "a kernel's arguments are copied as bytes");
  // Padding may hold any stale pointer, so the check needs a compiler that can clear it.
#if __has_builtin(__builtin_clear_padding)
  __builtin_clear_padding(&argument);
  require_no_host_pointer(&argument, sizeof argument);
#endif
}

}  // namespace fabtrace::cuda_host

inline void __syncthreads(fabtrace::cuda_host::Site site = {}) {
  fabtrace::cuda_host::meet_in_block(site);
}

inline void __syncwarp(unsigned mask = ~0U, fabtrace::cuda_host::Site site = {}) {
  fabtrace::cuda_host::meet_in_warp(mask, 0, site);
}

inline unsigned __ballot_sync(unsigned mask, int predicate, fabtrace::cuda_host::Site site = {}) {
  const auto& values = fabtrace::cuda_host::meet_in_warp(mask, predicate != 0 ? 1 : 0, site);
  unsigned votes = 0;
  for (unsigned lane = 0; lane < values.size(); ++lane) votes |= values[lane] << lane;
  return votes;
}

template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned distance, fabtrace::cuda_host::Site site = {}) {
  const unsigned lane = threadIdx.x % fabtrace::cuda_host::kWarpSize;
  return value_of_lane(mask, value, lane >= distance ? lane - distance : lane, site);
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int flipped, fabtrace::cuda_host::Site site = {}) {
  return value_of_lane(mask, value, (threadIdx.x % fabtrace::cuda_host::kWarpSize) ^ flipped, site);
}

inline int __ffs(int bits) {
  return bits == 0 ? 0 : std::countr_zero(static_cast<unsigned>(bits)) + 1;
}

template <class T>
T atomicAdd(T* target, std::type_identity_t<T> value) {
  return std::exchange(*target, *target + value);
}

template <class... Parameters, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...),
                               const Arguments&... arguments) {
  (fabtrace::cuda_host::check_argument<Parameters>(arguments), ...);
  fabtrace::cuda_host::queue_launch(*config, reinterpret_cast<const void*>(kernel),
                                    (sizeof(Parameters) + ... + 0), [=] { kernel(arguments...); });
  return cudaSuccess;
}
