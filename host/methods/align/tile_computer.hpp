#pragma once

#include <cstddef>
#include <future>
#include <optional>
#include <vector>

#include "host/methods/align/distance_plan.hpp"
#include "host/methods/align/features.hpp"

namespace fabtrace::align {

/// Computes a plan's tiles, reading the runs of the next one meanwhile.
class TileComputer {
 public:
  TileComputer(const DistancePlan& plan, const Engine& engine);

  /// Starts reading. Each call is followed by one of compute() for the same tile.
  void prepare(TileBlocks tile);
  Matrix compute(TileBlocks tile);

 private:
  struct Slot {
    std::future<RunSet> reading;
    std::optional<OwnedSeries> features;
    int waiting_tiles = 0;
    bool cached = false;
  };

  [[nodiscard]] RunSet read(std::size_t block) const;
  kernels::Series features(std::size_t block);

  const DistancePlan& plan_;
  kernels::Backend& backend_;
  FeatureRecipe recipe_;
  std::size_t cache_room_;
  std::vector<Slot> slots_;
};

}  // namespace fabtrace::align
