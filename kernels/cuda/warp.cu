#include <algorithm>

#include "kernels/cuda/cuda_backend.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/sort.hpp"
#include "kernels/cuda/warp_parts.hpp"

namespace fabtrace::kernels::cuda {
namespace {

/// `value(i)` is the scaled sample i of a series, and `interval(i)` the time to the next.
template <class Value, class Interval>
__device__ double slope_at(Slope slope, Index sample, Index length, Value value,
                           Interval interval) {
  if (slope == Slope::none) return value(sample);
  if (length == 1) return 0;
  const Index at = std::min(sample, length - 2);
  if (slope == Slope::forward) return (value(at + 1) - value(at)) / interval(at);
  if (length == 2) return value(1) - value(0);
  const Index middle = std::max<Index>(at, 1);
  const double before = value(middle - 1);
  return ((value(middle) - before) + (value(middle + 1) - before) / 2) / 2;
}

class CudaWarp final : public WarpOps {
 public:
  explicit CudaWarp(Resources& gpu) : gpu_(gpu) {}

  void features(const Series& raw, const FeatureSpec& spec, View<double> out) override {
    if (raw.count() == 0) return;
    const auto offset_memory = gpu_.upload(raw.offsets);
    const auto column_memory = gpu_.upload(spec.columns);
    const auto divisor_memory = gpu_.upload(spec.divisors);
    const View<const Index> offsets = offset_memory;
    const View<const std::int32_t> columns = column_memory;
    const double* divisors = divisor_memory.data;
    const double* values = raw.values.data;
    const double* intervals = spec.intervals.data;
    const Index raw_width = raw.width;
    const Index width = spec.width;
    const Slope slope = spec.slope;
    const Index first_row = raw.offsets.front();
    for_each_thread(gpu_, (raw.offsets.back() - first_row) * width, [=] __device__(Index item) {
      const Index row = first_row + item / width;
      const Index feature = item % width;
      double result = 0;
      if (feature < columns.size) {
        const Index series =
            last_at_most(offsets.size, row, [&](Index at) { return offsets.data[at]; });
        const Index first = offsets.data[series];
        const double* sensor = values + first * raw_width + columns.data[feature];
        result = slope_at(
            slope, row - first, offsets.data[series + 1] - first,
            [&](Index at) { return sensor[at * raw_width] / divisors[feature]; },
            [&](Index at) { return intervals[first + at]; });
      }
      out.data[row * width + feature] = result;
    });
  }

  void distances(const Series& rows, const Series& columns, const DistanceSpec& spec,
                 View<double> out) override {
    warp_distances(gpu_, rows, columns, spec, out);
  }

  void keep_nearest(const DistanceTile& tile, const Neighbours& best) override {
    gpu_.in_batches(tile.rows, (best.k + tile.columns) * kSortBytes,
                    [&](Index first, Index count) { merge_nearest(tile, first, count, best); });
  }

  void align(const Series& references, const Series& series, std::span<const Index> reference_of,
             const AlignSpec& spec, View<MatchedSpan> spans) override {
    warp_align(gpu_, references, series, reference_of, spec, spans);
  }

  void resample(const Series& raw, View<const MatchedSpan> spans, Index instants,
                View<double> out) override {
    const auto offset_memory = gpu_.upload(raw.offsets);
    const Index* offsets = offset_memory.data;
    const double* values = raw.values.data;
    const Index width = raw.width;
    for_each_thread(gpu_, raw.count() * instants * width, [=] __device__(Index item) {
      const MatchedSpan span = spans.data[item / width];
      const double* sensor = values + offsets[item / width / instants] * width + item % width;
      double sum = sensor[span.first * width];
      for (Index row = span.first + 1; row <= span.last; ++row) sum += sensor[row * width];
      out.data[item] = sum / (span.last - span.first + 1);
    });
  }

  /// Sorts the neighbours of `count` rows together with their candidates.
  void merge_nearest(const DistanceTile& tile, Index first, Index count, const Neighbours& best) {
    const Index k = best.k;
    const Index each = k + tile.columns;
    const auto entry_memory = gpu_.allocate<SortEntry>(count * each);
    SortEntry* entries = entry_memory.data;
    for_each_thread(gpu_, count * each, [=] __device__(Index item) {
      const Index list = item / each;
      const Index row = first + list;
      const Index column = item % each - k;
      if (column < 0) {
        const Index place = row * k + item % each;
        entries[item] = SortEntry::of(list, best.distances.data[place], best.indices.data[place]);
      } else if (tile.skip_diagonal && tile.first_column + column == tile.first_row + row) {
        entries[item] = SortEntry::of(list, kInfinite<double>, -1);
      } else {
        entries[item] = SortEntry::of(list, tile.values.data[row * tile.columns + column],
                                      tile.first_column + column);
      }
    });
    sort_entries(gpu_, entry_memory);
    for_each_thread(gpu_, count * k, [=] __device__(Index item) {
      const SortEntry entry = entries[item / k * each + item % k];
      best.distances.data[first * k + item] = entry.value;
      best.indices.data[first * k + item] = entry.index();
    });
  }

 private:
  Resources& gpu_;
};

}  // namespace

std::unique_ptr<WarpOps> make_warp_ops(Resources& gpu) { return std::make_unique<CudaWarp>(gpu); }

}  // namespace fabtrace::kernels::cuda
