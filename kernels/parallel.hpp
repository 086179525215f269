#pragma once

#include <cstdint>
#include <functional>

namespace fabtrace::kernels {

/// Cores that this process may run on.
int available_cores();

/// Calls body(item, worker) for each item in [0, count), handing items out one at a time. `worker`
/// is below `threads` and indexes scratch space; worker 0 is the calling thread. If items throw,
/// the exception of the first of them is rethrown.
void parallel_for(int threads, std::int64_t count,
                  const std::function<void(std::int64_t item, int worker)>& body);

}  // namespace fabtrace::kernels
