#pragma once

#include <algorithm>

#include "kernels/cuda/wavefront.cuh"

namespace fabtrace::kernels::cuda {

/// How many sensors of a strip fit in shared memory.
template <class T>
int sensors_that_fit(const Resources& gpu, int lane_columns) {
  return static_cast<int>((gpu.shared_budget() - kStripOffset) /
                          (sizeof(T) * kLanes * lane_columns));
}

/// Sizes and launches one instance of the wavefront kernel.
template <class T, int C, class Rule>
class WavefrontLaunch {
 public:
  WavefrontLaunch(Resources& gpu, const PackedBatch<T>& rows, const PackedBatch<T>& columns,
                  int window)
      : gpu_(gpu),
        rows_(rows),
        sweep_{rows.view, columns.view, window,
               std::min(rows.view.width, sensors_that_fit<T>(gpu, C))},
        shared_bytes_(kStripOffset + sizeof(T) * kLanes * C * sweep_.staged_sensors),
        resident_(resident_blocks(gpu, wavefront<T, C, Rule>, kSweepThreads, shared_bytes_)) {}

  /// Enough to make filling the wavefront cheap, unless that would leave the device short of tasks.
  [[nodiscard]] Index series_per_task(Index pairs) const {
    constexpr Index kTilesPerWarp = 1024;
    constexpr Index kTasksPerBlock = 4;
    const Index to_fill = ceil_div(kTilesPerWarp * rows_.count(), rows_.view.tiles);
    const Index to_spread = pairs / (resident_ * kTasksPerBlock * kSweepWarps);
    return kSweepWarps * std::max<Index>(1, std::min(to_fill, to_spread));
  }

  /// No task has more than `task_tiles` tiles of rows, or more than `longest_column` columns.
  void run(const Rule& rule, Index tasks, Index task_tiles, int longest_column) {
    Index blocks = std::min(resident_, tasks);
    Buffer<Pair<T>> edges;
    if (longest_column > kLanes * C) {
      sweep_.edge_pairs = 2 * task_tiles;
      const auto room = static_cast<Index>(gpu_.free_memory() / sizeof(Pair<T>));
      blocks = std::clamp<Index>(room / sweep_.edge_pairs, 1, blocks);
      edges = gpu_.allocate<Pair<T>>(blocks * sweep_.edge_pairs);
    }
    const auto next_ticket = gpu_.allocate<unsigned long long>(1);
    gpu_.zero(next_ticket);
    sweep_.edges = edges.data;
    sweep_.next_ticket = next_ticket.data;
    sweep_.tickets = tasks;
    launch(gpu_, wavefront<T, C, Rule>, {blocks, kSweepThreads, shared_bytes_}, sweep_, rule);
  }

 private:
  Resources& gpu_;
  const PackedBatch<T>& rows_;
  Sweep<T> sweep_;
  std::size_t shared_bytes_;
  Index resident_;
};

}  // namespace fabtrace::kernels::cuda
