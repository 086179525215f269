#pragma once

#include <algorithm>

#include "kernels/cuda/launch.cuh"

namespace fabtrace::kernels::cuda {

/// Calls store(column, sum of value(row, column) over the rows) on the device. The order of the
/// additions depends on the shape alone, so every GPU gives the same sums.
template <class Value, class Store>
void column_sums(Resources& gpu, Index rows, Index columns, Value value, Store store) {
  constexpr Index kThreadsWanted = Index{1} << 17;
  constexpr Index kLeastRowsEach = 32;
  const Index parts = std::min(kThreadsWanted / std::max<Index>(columns, 1), rows / kLeastRowsEach);
  if (parts <= 1) {
    for_each_thread(gpu, columns, [=] __device__(Index column) {
      double sum = 0;
      for (Index row = 0; row < rows; ++row) sum += value(row, column);
      store(column, sum);
    });
    return;
  }

  const auto partial_memory = gpu.allocate<double>(parts * columns);
  double* partial = partial_memory.data;
  // Parts take rows in turn, so that neighbouring threads read neighbouring values.
  for_each_thread(gpu, parts * columns, [=] __device__(Index item) {
    const Index column = item % columns;
    double sum = 0;
    for (Index row = item / columns; row < rows; row += parts) sum += value(row, column);
    partial[item] = sum;
  });
  for_each_warp(gpu, columns, [=] __device__(Index column) {
    const double sum =
        sum_in_warp(parts, [&](Index part) { return partial[part * columns + column]; });
    if (lane_index() == 0) store(column, sum);
  });
}

}  // namespace fabtrace::kernels::cuda
