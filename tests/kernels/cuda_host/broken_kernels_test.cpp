// The harness is only worth something if mistakes fail in it.
#include <cmath>
#include <numeric>

#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/linear_algebra.hpp"
#include "tests/kernels/cuda_host/on_device.hpp"

namespace fabtrace::cuda_host {
namespace {

namespace cuda = kernels::cuda;

constexpr int kThreads = 64;
constexpr cuda::Grid kOneBlock{1, kThreads, kThreads * sizeof(double)};

/// Each thread hands its number to the next, through shared memory that starts as zeros.
template <bool Barrier>
__global__ void pass_on(double* out) {
  auto* shared = cuda::shared_memory<double>();
  shared[threadIdx.x] = 0;
  __syncthreads();
  shared[threadIdx.x] = threadIdx.x;
  if (Barrier) __syncthreads();
  out[threadIdx.x] = threadIdx.x > 0 ? shared[threadIdx.x - 1] : -1;
}

__global__ void shuffle_in_a_branch(double* out) {
  if (threadIdx.x % 2 == 0) out[threadIdx.x] = __shfl_xor_sync(cuda::kAllLanes, 1.0, 2);
}

__global__ void barrier_for_one_warp(double* /*out*/) {
  if (cuda::warp_index() == 0) __syncthreads();
}

__global__ void barriers_in_two_places(double* out) {
  if (cuda::warp_index() == 0) {
    __syncthreads();
    out[threadIdx.x] = 1;
  } else {
    __syncthreads();
  }
}

__global__ void write_past_the_end(double* out) { out[threadIdx.x + 1] = 0; }

__global__ void write_past_shared_memory(double* /*out*/) {
  cuda::shared_memory<double>()[threadIdx.x + 1] = 0;
}

__global__ void read_fresh_shared_memory(double* out) {
  out[threadIdx.x] = cuda::shared_memory<double>()[threadIdx.x];
}

class Harness : public OnDevice {
 protected:
  // OpenBLAS has started threads, so a plain fork would not be safe.
  Harness() { GTEST_FLAG_SET(death_test_style, "threadsafe"); }

  std::vector<double> run(void (*kernel)(double*), const cuda::Grid& grid = kOneBlock) {
    const auto out = gpu().allocate<double>(kThreads);
    cuda::launch(gpu(), kernel, grid, out.data);
    return gpu().download(out);
  }

  int orders_that_pass_on(void (*kernel)(double*)) {
    std::vector<double> expected(kThreads);
    std::iota(expected.begin(), expected.end(), -1);
    int right = 0;
    for (const Order order : {Order::forward, Order::backward, Order::shuffled}) {
      device().order = order;
      right += run(kernel) == expected ? 1 : 0;
    }
    return right;
  }
};

TEST_F(Harness, AMissingBarrierShowsInSomeOrders) {
  EXPECT_EQ(orders_that_pass_on(pass_on<true>), 3);
  EXPECT_EQ(orders_that_pass_on(pass_on<false>), 1);
}

TEST_F(Harness, StopsAtADivergentShuffle) {
  EXPECT_DEATH(run(shuffle_in_a_branch), "not all lanes reach a shuffle");
}

TEST_F(Harness, StopsAtADivergentBarrier) {
  EXPECT_DEATH(run(barrier_for_one_warp), "not all threads reach a barrier");
  EXPECT_DEATH(run(barriers_in_two_places), "not all threads reach a barrier");
}

TEST_F(Harness, StopsAtAWriteOutOfBounds) {
  EXPECT_DEATH(run(write_past_the_end), "AddressSanitizer: use-after-poison");
  EXPECT_DEATH(run(write_past_shared_memory), "AddressSanitizer: use-after-poison");
}

TEST_F(Harness, PoisonsFreshMemory) {
  EXPECT_TRUE(std::isnan(run(read_fresh_shared_memory).back()));
  EXPECT_EQ(gpu().download(gpu().allocate<int>(1)).front(), -1);
}

TEST_F(Harness, EnforcesTheLaunchLimits) {
  EXPECT_DEATH(run(pass_on<true>, {1, 2048}), "a block is not");
  EXPECT_DEATH(run(pass_on<true>, {1, kThreads, 200 * 1024}), "more shared memory");
}

TEST_F(Harness, KeepsHostAndDeviceMemoryApart) {
  const auto on_device = gpu().upload(std::vector<double>(kThreads));
  gpu().finish();
  std::vector<double> on_host(kThreads);
  EXPECT_DEATH(*static_cast<volatile double*>(on_device.data) = 1, "SEGV");
  EXPECT_DEATH(cudaMemcpyAsync(on_device.data, on_device.data + 1, 8, cudaMemcpyHostToDevice,
                               gpu().stream()),
               "does not match its direction");
#if __has_builtin(__builtin_clear_padding)
  EXPECT_DEATH(cuda::launch(gpu(), pass_on<true>, kOneBlock, on_host.data()), "the host's memory");
#endif
}

TEST_F(Harness, RunsNothingUntilItIsWaitedFor) {
  void* pinned = nullptr;
  ASSERT_EQ(cudaMallocHost(&pinned, sizeof(int)), cudaSuccess);
  const auto value = gpu().upload(std::vector{7});
  cudaMemcpyAsync(pinned, value.data, sizeof(int), cudaMemcpyDeviceToHost, gpu().stream());
  EXPECT_EQ(*static_cast<int*>(pinned), -1);
  gpu().finish();
  EXPECT_EQ(*static_cast<int*>(pinned), 7);
  cudaFreeHost(pinned);
}

TEST_F(Harness, ChecksTheSizesOfMatrices) {
  const auto matrix = gpu().allocate<double>(6);
  EXPECT_DEATH(cuda::multiply(gpu(), {matrix.data, 3, 2}, {matrix.data, 2, 3}, matrix.data),
               "does not lie within device memory");
}

}  // namespace
}  // namespace fabtrace::cuda_host
