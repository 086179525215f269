// The one source that includes Thrust, which is slow to compile.
#include <thrust/sort.h>
#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include <vector>

#include "kernels/cuda/sort.hpp"

namespace fabtrace::kernels::cuda {
namespace {

/// Lends Thrust its temporary memory from the pool, until the sort is queued.
struct PoolAllocator {
  using value_type = char;

  Resources* gpu;
  std::vector<Buffer<char>> lent;

  char* allocate(std::ptrdiff_t bytes) {
    return lent.emplace_back(gpu->allocate<char>(bytes)).data;
  }
  void deallocate(char* /*memory*/, std::size_t /*bytes*/) {}
};

struct EntryOrder {
  __host__ __device__ bool operator()(const SortEntry& a, const SortEntry& b) const {
    if (a.list() != b.list()) return a.list() < b.list();
    return a.value != b.value ? a.value < b.value : a.tag < b.tag;
  }
};

}  // namespace

void sort_entries(Resources& gpu, View<SortEntry> entries) {
  PoolAllocator allocator{&gpu, {}};
  try {
    thrust::sort(thrust::cuda::par_nosync(allocator).on(gpu.stream()), entries.data,
                 entries.data + entries.size, EntryOrder{});
  } catch (const thrust::system_error& error) {
    fail("Thrust", "sort", error.what(), false);
  }
}

}  // namespace fabtrace::kernels::cuda
