#pragma once

#include <algorithm>
#include <cstdint>

#include "kernels/backend.hpp"

// Where the warping kernels find things. A cost matrix is cut into strips of columns, one warp
// wide, and each lane walks down its columns of a strip a tile of four rows at a time.
namespace fabtrace::kernels::cuda {

constexpr int kTileRows = 4;
/// Keeps sums of positions and windows within an int.
constexpr int kLongestSeries = 1 << 29;

/// One series of a packed batch, in which each is padded to whole tiles.
struct Extent {
  Index first_tile = 0;
  Index first_row = 0;  ///< In the batch as the caller gave it.
  int length = 0;
};

/// Packed values go sensor by sensor, in two planes: the first two rows of every tile, then the
/// last two. Lanes are one tile apart, so a warp's loads are contiguous.
constexpr Index packed_index(Index tiles, int sensor, int plane, Index tile) {
  return (Index{2} * sensor + plane) * tiles + tile;
}

/// The cells of a cost matrix that the window leaves: -above <= row - column <= below.
struct Band {
  int rows = 0;
  int columns = 0;
  int below = 0;
  int above = 0;

  static constexpr Band of(int rows, int columns, int window) {
    return {rows, columns, window + std::max(0, rows - columns),
            window + std::max(0, columns - rows)};
  }

  [[nodiscard]] constexpr bool holds(int row, int column) const {
    return row - column <= below && column - row <= above;
  }
  /// Starts a row early, to pick up the corner cell from the strip before.
  [[nodiscard]] constexpr int first_tile(int first_column) const {
    return std::max(0, first_column - 1 - above) / kTileRows;
  }
  [[nodiscard]] constexpr int end_tile(int end_column) const {
    return std::min(rows - 1, end_column - 1 + below) / kTileRows + 1;
  }
};

/// The moves that reach the cells of one pair's band: two bits for a cell, a word for a tile.
struct MoveTable {
  static constexpr int kTileColumns = 4;
  static constexpr int kStripColumns = 32 * kTileColumns;

  Band band;

  [[nodiscard]] constexpr Index lanes() const {
    return std::min(32, (band.columns + kTileColumns - 1) / kTileColumns);
  }
  [[nodiscard]] constexpr Index steps_per_strip() const {
    const Index band_rows = Index{kStripColumns} + band.below + band.above + kTileRows;
    return std::min(Index{band.rows}, band_rows) / kTileRows + lanes();
  }
  [[nodiscard]] constexpr Index words() const {
    return (band.columns + kStripColumns - 1) / kStripColumns * steps_per_strip() * lanes();
  }
  /// Skewed like the wavefront, so the words that a warp writes together are adjacent.
  [[nodiscard]] constexpr Index word(int row, int column) const {
    const int strip = column / kStripColumns;
    const int lane = column % kStripColumns / kTileColumns;
    const int step = row / kTileRows - band.first_tile(strip * kStripColumns) + lane;
    return (strip * steps_per_strip() + step) * lanes() + lane;
  }
  static constexpr int shift(int row, int column) {
    return 2 * (row % kTileRows * kTileColumns + column % kTileColumns);
  }
};

}  // namespace fabtrace::kernels::cuda
