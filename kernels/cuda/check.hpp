#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <string>
#include <type_traits>

namespace fabtrace::kernels::cuda {

/// Throws OutOfMemory or Error. `action` completes "could not ...".
[[noreturn]] void fail(const std::string& library, const char* action, const std::string& cause,
                       bool out_of_memory);

/// Fails unless the call succeeded.
void check(cudaError_t status, const char* action);

template <auto Destroy>
struct Destroyer {
  // A destructor has nobody to tell, and a broken device fails the next checked call as well.
  template <class Handle>
  void operator()(Handle handle) const {
    static_cast<void>(Destroy(handle));
  }
};

template <class Handle, auto Destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<Destroy>>;

using OwnedStream = Owned<cudaStream_t, cudaStreamDestroy>;

/// A stream that does not wait for the default one, which other libraries in the process may use.
OwnedStream make_stream();

}  // namespace fabtrace::kernels::cuda
