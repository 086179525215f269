#include "kernels/cuda/check.hpp"

#include <string>

#include "fabtrace/error.hpp"

namespace fabtrace::kernels::cuda {

void fail(const std::string& library, const char* action, const std::string& cause,
          bool out_of_memory) {
  const std::string message = library + " could not " + action + ": " + cause;
  if (out_of_memory) throw OutOfMemory(message + "; free the GPU's memory or use the CPU backend");
  throw Error(message);
}

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  // The runtime also keeps the error for later, where Thrust would take it for its own.
  static_cast<void>(cudaGetLastError());
  fail("CUDA", action, cudaGetErrorString(status), status == cudaErrorMemoryAllocation);
}

OwnedStream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
  return OwnedStream(stream);
}

}  // namespace fabtrace::kernels::cuda
