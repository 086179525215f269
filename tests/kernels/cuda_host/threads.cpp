// A warp runs as far as it can before the next one starts, and so does a lane, which is the worst
// case for a missing barrier. Two blocks are resident at once and take turns at their barriers.
#include "tests/kernels/cuda_host/threads.hpp"

#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "tests/kernels/cuda_host/device.hpp"
#include "tests/kernels/cuda_host/fiber.hpp"
#include "tests/kernels/cuda_host/memory.hpp"

namespace fabtrace::kernels::cuda {
/// The running block's shared memory.
alignas(16) unsigned char block_memory[256 * 1024];
}  // namespace fabtrace::kernels::cuda

namespace fabtrace::cuda_host {
namespace {

using kernels::cuda::block_memory;

enum class Stop : std::uint8_t { at_end, at_barrier, in_warp };

const std::function<void()>* kernel_body = nullptr;

struct Thread {
  Stop stop = Stop::at_end;
  Site site;
  std::uint64_t value = 0;
  Fiber fiber{[this](Fiber& self) {
    (*kernel_body)();
    stop = Stop::at_end;
    site = {"the end", 0};
    self.suspend();
  }};

  [[nodiscard]] bool is_with(const Thread& other) const {
    return stop == other.stop && site.line == other.site.line &&
           (site.file == other.site.file || std::strcmp(site.file, other.site.file) == 0);
  }
  [[nodiscard]] std::string place() const { return site.file + (":" + std::to_string(site.line)); }
};

Thread* running = nullptr;
LaneValues exchanged;

std::vector<unsigned> turns(unsigned count) {
  static std::minstd_rand random;
  std::vector<unsigned> order(count);
  std::iota(order.begin(), order.end(), 0);
  if (device().order == Order::backward) std::reverse(order.begin(), order.end());
  if (device().order == Order::shuffled) std::shuffle(order.begin(), order.end(), random);
  return order;
}

void require_together(const Thread& one, const Thread& other) {
  if (one.is_with(other)) return;
  const bool in_warp = one.stop == Stop::in_warp || other.stop == Stop::in_warp;
  fault(std::string(in_warp ? "not all lanes reach a shuffle or vote"
                            : "not all threads reach a barrier") +
        ": one is at " + one.place() + " and one at " + other.place());
}

class Block {
 public:
  void start(unsigned index, std::size_t shared_bytes) {
    index_ = index;
    while (pool_.size() < blockDim.x) threads_.push_back(&pool_.emplace_back());
    shared_.assign(shared_bytes, kPoison);
  }

  /// Runs to the next barrier. False once the block has ended.
  bool advance() {
    blockIdx = {index_, 0, 0};
    std::copy(shared_.begin(), shared_.end(), block_memory);
    for (const unsigned warp : turns(blockDim.x / kWarpSize)) advance_warp(warp * kWarpSize);
    std::copy_n(block_memory, shared_.size(), shared_.begin());
    for (unsigned first = 0; first < blockDim.x; first += kWarpSize) {
      require_together(*threads_[0], *threads_[first]);
    }
    return threads_[0]->stop == Stop::at_barrier;
  }

 private:
  void advance_warp(unsigned first) {
    const std::vector<unsigned> lanes = turns(kWarpSize);
    do {
      for (const unsigned lane : lanes) {
        threadIdx = {first + lane, 0, 0};
        running = threads_[first + lane];
        running->fiber.resume();
      }
      for (unsigned lane = 0; lane < kWarpSize; ++lane) {
        require_together(*running, *threads_[first + lane]);
        exchanged[lane] = threads_[first + lane]->value;
      }
    } while (running->stop == Stop::in_warp);
  }

  unsigned index_ = 0;
  std::deque<Thread> pool_;
  std::vector<Thread*> threads_;
  std::vector<unsigned char> shared_;
};

void wait_at(Stop stop, const Site& site) {
  running->stop = stop;
  running->site = site;
  running->fiber.suspend();
}

}  // namespace

void meet_in_block(const Site& site) { wait_at(Stop::at_barrier, site); }

const LaneValues& meet_in_warp(unsigned mask, std::uint64_t value, const Site& site) {
  require(mask == ~0U, "a mask names only part of a warp");
  running->value = value;
  wait_at(Stop::in_warp, site);
  return exchanged;
}

void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread) {
  // Never destroyed, since that would unwind every fiber.
  static auto& resident = *new std::array<Block, 2>;
  kernel_body = &thread;
  gridDim = config.gridDim;
  blockDim = config.blockDim;
  ASAN_POISON_MEMORY_REGION(block_memory, sizeof block_memory);
  ASAN_UNPOISON_MEMORY_REGION(block_memory, config.dynamicSmemBytes);

  std::vector<unsigned> waiting = turns(gridDim.x);
  auto next = waiting.begin();
  std::array<bool, 2> busy{};
  while (next != waiting.end() || busy[0] || busy[1]) {
    for (std::size_t slot = 0; slot < resident.size(); ++slot) {
      if (!busy[slot]) {
        if (next == waiting.end()) continue;
        resident[slot].start(*next++, config.dynamicSmemBytes);
      }
      busy[slot] = resident[slot].advance();
    }
  }
  ASAN_UNPOISON_MEMORY_REGION(block_memory, sizeof block_memory);
}

}  // namespace fabtrace::cuda_host
