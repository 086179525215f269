#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "kernels/cuda/column_sums.cuh"
#include "kernels/cuda/cuda_backend.hpp"
#include "kernels/cuda/linear_algebra.hpp"
#include "kernels/cuda/sort.hpp"
#include "kernels/ops/multiway.hpp"

namespace fabtrace::kernels::cuda {
namespace {

constexpr Index kValueBytes = sizeof(double);

/// The chosen slices of a cube, or all of them if `chosen` is null, as one stack of rows.
struct Slices {
  Cube cube;
  const Index* chosen = nullptr;

  __device__ const double* slice(Index at) const {
    return cube.values.data + (chosen != nullptr ? chosen[at] : at) * cube.instants * cube.width;
  }
  __device__ const double* row(Index at) const {
    return slice(at / cube.instants) + at % cube.instants * cube.width;
  }
};

Buffer<double> centre_rows(Resources& gpu, const Slices& source, Index first, Index count,
                           const double* centre) {
  const Index width = source.cube.width;
  auto centred = gpu.allocate<double>(count * width);
  double* out = centred.data;
  for_each_thread(gpu, centred.size, [=] __device__(Index item) {
    out[item] = source.row(first + item / width)[item % width] - centre[item % width];
  });
  return centred;
}

/// Reverses cuSOLVER's order, and makes the first largest entry of each vector positive.
void order_eigenpairs(Resources& gpu, const double* vectors, const double* values, Index count,
                      Index order, double* out_vectors, double* out_values) {
  for_each_thread(gpu, count * order, [=] __device__(Index target) {
    const Index source = target + order - 1 - 2 * (target % order);
    const double* vector = vectors + source * order;
    double lead = 0;
    for (Index at = 0; at < order; ++at) {
      if (std::abs(vector[at]) > std::abs(lead)) lead = vector[at];
    }
    for (Index at = 0; at < order; ++at) {
      out_vectors[target * order + at] = lead < 0 ? -vector[at] : vector[at];
    }
    out_values[target] = values[source];
  });
}

__device__ double deviation_from(double squares, Index count) {
  return std::sqrt(squares / static_cast<double>(std::max<Index>(count - 1, 1)));
}

void plain_moments(Resources& gpu, const Slices& source, Index count, double* mean,
                   double* deviation) {
  column_sums(
      gpu, count, source.cube.cells(),
      [=] __device__(Index slice, Index cell) { return source.slice(slice)[cell]; },
      [=] __device__(Index cell, double sum) { mean[cell] = sum / static_cast<double>(count); });
  column_sums(
      gpu, count, source.cube.cells(),
      [=] __device__(Index slice, Index cell) {
        const double difference = source.slice(slice)[cell] - mean[cell];
        return difference * difference;
      },
      [=] __device__(Index cell, double sum) { deviation[cell] = deviation_from(sum, count); });
}

void trimmed_moments(Resources& gpu, const Slices& source, Index count, Index trim,
                     Index first_cell, Index cells, double* mean, double* deviation) {
  const auto entry_memory = gpu.allocate<SortEntry>(count * cells);
  SortEntry* entries = entry_memory.data;
  for_each_thread(gpu, count * cells, [=] __device__(Index item) {
    const Index cell = item % cells;
    entries[item] = SortEntry::of(cell, source.slice(item / cells)[first_cell + cell]);
  });
  sort_entries(gpu, entry_memory);
  for_each_warp(gpu, cells, [=] __device__(Index cell) {
    const SortEntry* kept = entries + cell * count + trim;
    const Index left = count - 2 * trim;
    const double centre =
        sum_in_warp(left, [&](Index at) { return kept[at].value; }) / static_cast<double>(left);
    const double squares = sum_in_warp(
        left, [&](Index at) { return (kept[at].value - centre) * (kept[at].value - centre); });
    if (lane_index() != 0) return;
    mean[first_cell + cell] = centre;
    deviation[first_cell + cell] = deviation_from(squares, left);
  });
}

/// A warp takes an instant and a lane a component, so the warp's vote is a word of hits.
void score_gte(Resources& gpu, const Slices& source, Index count, const GteBands& bands,
               std::int32_t* counts, std::uint32_t* hits) {
  for_each_warp(gpu, count * source.cube.instants, [=] __device__(Index item) {
    const Projection& projection = bands.projection;
    const int components = projection.components;
    const double* row = source.row(item);
    std::uint32_t any = 0;
    for (int word = 0; word < hit_words(components); ++word) {
      const int component = word * kLanes + lane_index();
      bool hit = false;
      if (component < components) {
        double score = 0;
        for (int sensor = 0; sensor < source.cube.width; ++sensor) {
          score = std::fma(row[sensor] - projection.centre.data[sensor],
                           projection.weights.data[Index{sensor} * components + component], score);
        }
        const Index cell = item % source.cube.instants * components + component;
        hit = std::abs(score - bands.mean.data[cell]) > bands.tolerance.data[cell];
      }
      const std::uint32_t votes = __ballot_sync(kAllLanes, hit);
      if (lane_index() == 0) hits[item * hit_words(components) + word] = votes;
      any |= votes;
    }
    if (lane_index() == 0 && any != 0) atomicAdd(counts + item / source.cube.instants, 1);
  });
}

/// Centres the curves of some sensors and scales them to length 1. A flat one becomes zero.
void normalise_curves(Resources& gpu, const Cube& curves, Index first_sensor, Index sensors,
                      double* unit) {
  for_each_warp(gpu, sensors * curves.slices, [=] __device__(Index item) {
    const Index instants = curves.instants;
    const double* curve =
        Slices{curves}.slice(item % curves.slices) + first_sensor + item / curves.slices;
    const auto value = [&](Index at) { return curve[at * curves.width]; };
    double lowest = value(0);
    double highest = lowest;
    for (Index at = lane_index(); at < instants; at += kLanes) {
      lowest = std::min(lowest, value(at));
      highest = std::max(highest, value(at));
    }
    lowest = warp_min(lowest);
    highest = warp_max(highest);
    const bool flat = highest - lowest <= MultiwayOps::kFlatRange * std::max(-lowest, highest);
    const double mean = sum_in_warp(instants, value) / static_cast<double>(instants);
    const double length = std::sqrt(
        sum_in_warp(instants, [&](Index at) { return (value(at) - mean) * (value(at) - mean); }));
    for (Index at = lane_index(); at < instants; at += kLanes) {
      unit[item * instants + at] = flat ? 0 : (value(at) - mean) / length;
    }
  });
}

/// The diagonal tells flat curves by its zeros, so it is overwritten last.
void square_correlations(Resources& gpu, double* matrices, Index count, Index order) {
  for_each_thread(gpu, count * order * order, [=] __device__(Index item) {
    const Index row = item / order % order;
    const Index column = item % order;
    if (row >= column) return;
    double* matrix = matrices + item / (order * order) * order * order;
    const bool both_flat = matrix[row * order + row] == 0 && matrix[column * order + column] == 0;
    const double square = both_flat ? 1 : std::min(matrices[item] * matrices[item], 1.0);
    matrices[item] = matrix[column * order + row] = square;
  });
  for_each_thread(gpu, count * order,
                  [=] __device__(Index row) { matrices[row * order + row % order] = 1; });
}

class CudaMultiway final : public MultiwayOps {
 public:
  explicit CudaMultiway(Resources& gpu) : gpu_(gpu) {}

  void covariance(const Cube& cube, std::span<const Index> chosen, View<double> mean,
                  View<double> covariance) override {
    const Index width = cube.width;
    if (width == 0) return;
    const auto chosen_memory = gpu_.upload(chosen);
    const Slices source{cube, chosen_memory.data};
    const Index rows = chosen_memory.size * cube.instants;
    column_sums(
        gpu_, rows, width, [=] __device__(Index row, Index at) { return source.row(row)[at]; },
        [=] __device__(Index at, double sum) { mean.data[at] = sum / static_cast<double>(rows); });
    gpu_.in_batches(rows, width * kValueBytes, [&](Index first, Index count) {
      const auto centred = centre_rows(gpu_, source, first, count, mean.data);
      add_column_products(gpu_, {centred.data, count, width}, first == 0, covariance.data);
    });
    for_each_thread(gpu_, width * width, [=] __device__(Index item) {
      if (item / width > item % width) return;
      covariance.data[item] /= static_cast<double>(rows - 1);
      covariance.data[item % width * width + item / width] = covariance.data[item];
    });
  }

  void eigen(View<double> matrices, Index count, int order, View<double> eigenvalues) override {
    if (order == 0) return;
    const Index cells = Index{order} * order;
    const auto bytes = [&](Index /*first*/, Index part) {
      // The solver's own space is a few times the matrices'.
      return part > most_decompositions(order) ? std::numeric_limits<Index>::max()
                                               : 4 * part * cells * kValueBytes;
    };
    gpu_.in_batches(count, bytes, [&](Index first, Index part) {
      const auto vectors = gpu_.allocate<double>(part * cells);
      const auto values = gpu_.allocate<double>(part * order);
      gpu_.copy<double>(matrices.slice(first * cells, part * cells), vectors);
      decompose_symmetric(gpu_, vectors.data, part, order, values.data);
      order_eigenpairs(gpu_, vectors.data, values.data, part, order, matrices.data + first * cells,
                       eigenvalues.data + first * order);
    });
  }

  void project(const Cube& cube, const Projection& projection, View<double> scores) override {
    const Index components = projection.components;
    if (components == 0) return;
    gpu_.in_batches(
        cube.slices * cube.instants, cube.width * kValueBytes, [&](Index first, Index count) {
          const auto centred = centre_rows(gpu_, {cube}, first, count, projection.centre.data);
          multiply(gpu_, {centred.data, count, cube.width},
                   {projection.weights.data, cube.width, components},
                   scores.data + first * components);
        });
  }

  void cell_moments(const Cube& cube, std::span<const Index> chosen, Index trim, View<double> mean,
                    View<double> deviation) override {
    const Index count = std::ssize(chosen);
    assert(count > 2 * trim);
    const auto chosen_memory = gpu_.upload(chosen);
    const Slices source{cube, chosen_memory.data};
    if (trim == 0) return plain_moments(gpu_, source, count, mean.data, deviation.data);
    gpu_.in_batches(cube.cells(), count * kSortBytes, [&](Index first, Index cells) {
      trimmed_moments(gpu_, source, count, trim, first, cells, mean.data, deviation.data);
    });
  }

  void gte(const Cube& cube, std::span<const Index> chosen, const GteBands& bands,
           View<std::int32_t> counts, View<std::uint32_t> hits) override {
    const auto chosen_memory = gpu_.upload(chosen);
    gpu_.zero(counts.slice(0, chosen_memory.size));
    score_gte(gpu_, {cube, chosen_memory.data}, chosen_memory.size, bands, counts.data, hits.data);
  }

  void r_squared(const Cube& curves, View<double> out) override {
    const Index order = curves.slices;
    if (order == 0) return;
    gpu_.in_batches(curves.width, order * curves.instants * kValueBytes,
                    [&](Index first, Index sensors) {
                      const auto unit = gpu_.allocate<double>(sensors * order * curves.instants);
                      normalise_curves(gpu_, curves, first, sensors, unit.data);
                      const Dense one_sensor{unit.data, order, curves.instants};
                      double* matrices = out.data + first * order * order;
                      multiply_by_transpose(gpu_, one_sensor, one_sensor, matrices, sensors);
                      square_correlations(gpu_, matrices, sensors, order);
                    });
  }

 private:
  Resources& gpu_;
};

}  // namespace

std::unique_ptr<MultiwayOps> make_multiway_ops(Resources& gpu) {
  return std::make_unique<CudaMultiway>(gpu);
}

}  // namespace fabtrace::kernels::cuda
