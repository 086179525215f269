#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/distance.hpp"

namespace fabtrace::align {

/// The runs along one side of a distance matrix.
struct MatrixSide {
  RunSource source;
  std::vector<std::size_t> runs;
  std::vector<std::size_t> sensors;
};

/// Consecutive runs of one side, which are loaded together.
struct RunBlock {
  std::size_t side = 0;
  std::size_t first = 0;
  std::size_t count = 0;
  double samples = 0;
};

/// The blocks along a tile's rows and columns.
struct TileBlocks {
  std::uint32_t rows = 0;
  std::uint32_t columns = 0;
};

/// What is compared, and how the matrix is cut into tiles. No distance depends on the cut.
struct DistancePlan {
  DistanceOptions options;  ///< `nearest` is no more than a run has neighbours.
  Distances outline;        ///< The result without its numbers.
  std::vector<double> means;
  std::vector<MatrixSide> sides;  ///< One if the matrix is symmetric.
  std::vector<RunBlock> blocks;
  std::vector<TileBlocks> tiles;  ///< Of a symmetric matrix, none above the diagonal.
  std::string fingerprint;        ///< Of the samples, the options and the cut.

  [[nodiscard]] std::size_t rows() const { return sides.front().runs.size(); }
  [[nodiscard]] std::size_t columns() const { return sides.back().runs.size(); }
  [[nodiscard]] bool symmetric() const { return sides.size() == 1; }
  /// Whether the tile also stands for its mirror image.
  [[nodiscard]] bool mirrored(TileBlocks tile) const {
    return symmetric() && tile.rows != tile.columns;
  }
  [[nodiscard]] RunSet load(const RunBlock& block) const;
};

/// Reads every run once, for the scale and the fingerprint.
DistancePlan plan_distances(const RunSource& runs, const DistanceOptions& options,
                            const Engine& engine);

}  // namespace fabtrace::align
