#include "kernels/parallel.hpp"

#include <omp.h>

#include <atomic>
#include <exception>

namespace fabtrace::kernels {

int available_cores() { return omp_get_max_threads(); }

void parallel_for(int threads, std::int64_t count,
                  const std::function<void(std::int64_t item, int worker)>& body) {
  if (threads <= 1 || count <= 1) {
    for (std::int64_t item = 0; item < count; ++item) body(item, 0);
    return;
  }
  std::exception_ptr failure;
  std::atomic<std::int64_t> failed_item = count;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (std::int64_t item = 0; item < count; ++item) {
    if (item > failed_item) continue;
    try {
      body(item, omp_get_thread_num());
    } catch (...) {
#pragma omp critical(fabtrace_parallel_failure)
      if (item < failed_item) {
        failed_item = item;
        failure = std::current_exception();
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace fabtrace::kernels
