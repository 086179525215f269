#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "kernels/cuda/warp_parts.hpp"
#include "kernels/cuda/wavefront_launch.cuh"

namespace fabtrace::kernels::cuda {
namespace {

// One instruction in f32. In f64, fmin would add the handling of NaN, which cannot occur.
__device__ float least(float a, float b) { return fminf(a, b); }
__device__ double least(double a, double b) { return a < b ? a : b; }

/// A block of the whole distance matrix.
struct Target {
  double* matrix = nullptr;
  Index pitch = 0;
  Index first_row = 0;
  Index first_column = 0;
  bool symmetric = false;
};

template <class T>
struct DistanceRule {
  Target target;
  const Index* column_series = nullptr;
  Index row_count = 0;
  Index series_per_task = 0;
  Index tasks_per_column = 0;

  __device__ Task task(Index ticket) const {
    const Index column = column_series[ticket / tasks_per_column];
    const Index first = ticket % tasks_per_column * series_per_task;
    Index end = std::min(first + series_per_task, Index{row_count});
    if (target.symmetric) end = std::min(end, target.first_column + column - target.first_row);
    return {column, first, end};
  }

  __device__ T border(const Band& /*band*/) const { return kInfinite<T>; }

  template <int C>
  __device__ void relax(Tile<T, C>& tile, const Rim<T, C>& rim, const Place& at) const {
#pragma unroll
    for (int r = 0; r < kTileRows; ++r) {
#pragma unroll
      for (int c = 0; c < C; ++c) {
        // The cell before is the last to be ready, so it joins last.
        const T earlier = least(rim.diagonal(tile, r, c), rim.above(tile, r, c));
        tile.cell[r][c] += least(earlier, rim.before(tile, r, c));
      }
    }
    if (at.row + kTileRows >= at.band.rows && at.column + C >= at.band.columns) store(tile, at);
  }

  template <int C>
  __device__ void store(const Tile<T, C>& tile, const Place& at) const {
    // Indexing by a variable would move the tile out of registers.
    const int wanted = (at.band.rows - 1 - at.row) * C + at.band.columns - 1 - at.column;
    T total = 0;
#pragma unroll
    for (int cell = 0; cell < kTileRows * C; ++cell) {
      total = cell == wanted ? tile.cell[cell / C][cell % C] : total;
    }
    const double distance = std::sqrt(static_cast<double>(total));
    const Index row = target.first_row + at.row_series;
    const Index column = target.first_column + at.column_series;
    target.matrix[row * target.pitch + column] = distance;
    if (target.symmetric) target.matrix[column * target.pitch + row] = distance;
  }
};

constexpr std::array kLaneColumns{2, 4, 6, 8};

/// Wide lanes reuse each load more; narrow ones pad less and fit more sensors in shared memory.
template <class T>
int best_lane_columns(const Resources& gpu, int length, int width) {
  const auto cost = [&](int lane_columns) {
    const Index weight = width <= sensors_that_fit<T>(gpu, lane_columns) ? 2 : 3;
    return ceil_div(length, kLanes * lane_columns) * (lane_columns + 1) * weight;
  };
  return *std::min_element(kLaneColumns.begin(), kLaneColumns.end(),
                           [&](int a, int b) { return cost(a) < cost(b); });
}

/// Solves the column series for which C is the best lane width.
template <class T, int C>
void solve_columns(Resources& gpu, const PackedBatch<T>& rows, const PackedBatch<T>& columns,
                   int window, const Target& target) {
  std::vector<Index> chosen;
  int longest = 0;
  // Last first: in a symmetric matrix those have the most pairs.
  for (Index series = columns.count() - 1; series >= 0; --series) {
    const int length = columns.extents[series].length;
    if (best_lane_columns<T>(gpu, length, columns.view.width) != C) continue;
    chosen.push_back(series);
    longest = std::max(longest, length);
  }
  if (chosen.empty()) return;

  WavefrontLaunch<T, C, DistanceRule<T>> sweep(gpu, rows, columns, window);
  const auto column_series = gpu.upload(chosen);
  const Index per_task =
      sweep.series_per_task(rows.count() * column_series.size / (target.symmetric ? 2 : 1));
  Index task_tiles = 0;
  for (Index first = 0; first < rows.count(); first += per_task) {
    task_tiles =
        std::max(task_tiles, rows.tiles_of(first, std::min(first + per_task, rows.count())));
  }
  const Index tasks_per_column = ceil_div(rows.count(), per_task);
  sweep.run({target, column_series.data, rows.count(), per_task, tasks_per_column},
            tasks_per_column * column_series.size, task_tiles, longest);
}

template <class T>
void solve_matrix(Resources& gpu, const Series& rows, const Series& columns,
                  const DistanceSpec& spec, View<double> out) {
  const int window = window_or_all(spec.window);
  // Each side leaves room for what is allocated after it.
  const auto bytes_of = [](const Series& series) {
    return [&series](Index first, Index count) {
      return 2 * packed_bytes<T>(part_of(series, first, count));
    };
  };
  gpu.in_batches(columns.count(), bytes_of(columns), [&](Index first_column, Index column_count) {
    const auto across = pack<T>(gpu, part_of(columns, first_column, column_count));
    const Index row_total = spec.symmetric ? first_column + column_count - 1 : rows.count();
    gpu.in_batches(row_total, bytes_of(rows), [&](Index first_row, Index row_count) {
      const auto down = pack<T>(gpu, part_of(rows, first_row, row_count));
      const Target target{out.data, columns.count(), first_row, first_column, spec.symmetric};
      solve_columns<T, kLaneColumns[3]>(gpu, down, across, window, target);
      solve_columns<T, kLaneColumns[2]>(gpu, down, across, window, target);
      solve_columns<T, kLaneColumns[1]>(gpu, down, across, window, target);
      solve_columns<T, kLaneColumns[0]>(gpu, down, across, window, target);
    });
  });
}

}  // namespace

void warp_distances(Resources& gpu, const Series& rows, const Series& columns,
                    const DistanceSpec& spec, View<double> out) {
  assert(out.size >= rows.count() * columns.count());
  if (rows.count() == 0 || columns.count() == 0) return;
  assert(rows.width == columns.width);
  if (spec.symmetric) {
    const Index order = rows.count();
    for_each_thread(gpu, order, [=] __device__(Index row) { out.data[row * order + row] = 0; });
  }
  if (spec.single_precision) {
    solve_matrix<float>(gpu, rows, columns, spec, out);
  } else {
    solve_matrix<double>(gpu, rows, columns, spec, out);
  }
}

}  // namespace fabtrace::kernels::cuda
