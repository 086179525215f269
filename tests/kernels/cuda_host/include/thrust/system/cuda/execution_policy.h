#pragma once

// Sends Thrust's CUDA policy to its host system, in order on the harness's stream.
#include <thrust/system/cpp/execution_policy.h>

#include "tests/kernels/cuda_host/memory.hpp"
#include "tests/kernels/cuda_host/streams.hpp"

namespace thrust::cuda {

/// Lives until the end of the algorithm's call, and keeps device memory open for that long.
template <class Allocator>
class par_nosync {
 public:
  explicit par_nosync(Allocator& allocator) : allocator_(allocator) {}

  auto on(cudaStream_t stream) {
    fabtrace::cuda_host::drain(stream);
    // The CUDA system takes its working memory before it moves anything, and the host system not.
    allocator_.deallocate(allocator_.allocate(1), 1);
    return thrust::cpp::par;
  }

 private:
  Allocator& allocator_;
  fabtrace::cuda_host::DeviceAccess access_;
};

}  // namespace thrust::cuda
