#include "host/methods/align/distance_jobs.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <utility>

#include "host/methods/align/tile_computer.hpp"

namespace fabtrace::align {
namespace {

constexpr double kNoNeighbourYet = std::numeric_limits<double>::infinity();

template <class T>
std::string to_bytes(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

template <class T>
std::vector<T> from_bytes(const std::string& bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char*>(values.data()));
  return values;
}

Matrix transposed(const Matrix& matrix) {
  Matrix result(matrix.columns, matrix.rows);
  for (std::size_t i = 0; i < matrix.rows; ++i) {
    for (std::size_t j = 0; j < matrix.columns; ++j) result(j, i) = matrix(i, j);
  }
  return result;
}

/// Runs one job for each tile. `encode` turns its distances into what `collect` gets.
std::size_t run_tiles(const DistancePlan& plan,
                      const std::function<std::string(TileBlocks, const Matrix&)>& encode,
                      const std::function<void(TileBlocks, const std::string&)>& collect,
                      const jobs::Checkpoints& checkpoints, const Engine& engine) {
  std::string leaders = plan.fingerprint;
  jobs::broadcast(leaders);
  if (leaders != plan.fingerprint) {
    throw InputError("this rank read other samples than the first; give all ranks the same files");
  }
  TileComputer computer(plan, engine);
  jobs::Batch batch{.task = "Computing distances"};
  for (const auto [rows, columns] : plan.tiles) {
    const double cells = plan.blocks[rows].samples * plan.blocks[columns].samples;
    batch.costs.push_back(rows == columns ? cells / 2 : cells);
  }
  batch.prepare = [&](std::size_t job) { computer.prepare(plan.tiles[job]); };
  batch.compute = [&](std::size_t job) {
    return encode(plan.tiles[job], computer.compute(plan.tiles[job]));
  };
  batch.collect = [&](std::size_t job, const std::string& bytes) {
    collect(plan.tiles[job], bytes);
  };
  return jobs::run(batch, checkpoints, engine);
}

struct NearPair {
  std::int64_t row;
  std::int64_t column;
  double distance;
};

/// The nearest columns among the tiles that this rank has computed. A pair that is not among them
/// can't be among those of the whole matrix, so most tiles have little to pass on.
class NearestSoFar {
 public:
  NearestSoFar(const DistancePlan& plan, kernels::Backend& backend)
      : backend_(backend),
        k_(*plan.options.nearest),
        symmetric_(plan.symmetric()),
        distances_(backend.upload(std::vector(plan.rows() * k_, kNoNeighbourYet))),
        indices_(backend.upload(std::vector<kernels::Index>(plan.rows() * k_, -1))) {}

  /// Appends the tile's pairs that got in.
  void merge(const Matrix& tile, kernels::Index top, kernels::Index left,
             std::vector<NearPair>& pairs) {
    const auto rows = static_cast<kernels::Index>(tile.rows);
    const auto columns = static_cast<kernels::Index>(tile.columns);
    const kernels::Neighbours best{distances_.slice(top * k_, rows * k_),
                                   indices_.slice(top * k_, rows * k_), k_};
    const auto values = backend_.upload(tile.values);
    backend_.warp().keep_nearest({values, rows, columns, top, left, symmetric_}, best);
    const std::vector<kernels::Index> indices = backend_.download(best.indices);
    for (kernels::Index at = 0; at < rows * k_; ++at) {
      if (indices[at] < left || indices[at] >= left + columns) continue;
      pairs.push_back({top + at / k_, indices[at], tile(at / k_, indices[at] - left)});
    }
  }

 private:
  kernels::Backend& backend_;
  int k_;
  bool symmetric_;
  kernels::Buffer<double> distances_;
  kernels::Buffer<kernels::Index> indices_;
};

void insert_neighbour(const NearPair& pair, Distances& result) {
  const std::size_t k = result.values.columns;
  double* distances = &result.values(pair.row, 0);
  std::int64_t* columns = &result.neighbours[pair.row * k];
  std::pair held(pair.distance, pair.column);
  for (std::size_t place = 0; place < k; ++place) {
    if (held >= std::pair(distances[place], columns[place])) continue;
    std::swap(held.first, distances[place]);
    std::swap(held.second, columns[place]);
  }
}

}  // namespace

Distances compute_matrix(const DistancePlan& plan, const TileSink& sink,
                         const jobs::Checkpoints& checkpoints, const Engine& engine) {
  const auto encode = [](TileBlocks /*tile*/, const Matrix& tile) { return to_bytes(tile.values); };
  const auto collect = [&](TileBlocks tile, const std::string& bytes) {
    const RunBlock& rows = plan.blocks[tile.rows];
    const RunBlock& columns = plan.blocks[tile.columns];
    Matrix values(rows.count, columns.count);
    values.values = from_bytes<double>(bytes);
    sink(rows.first, columns.first, values);
    if (plan.mirrored(tile)) sink(columns.first, rows.first, transposed(values));
  };
  Distances result = plan.outline;
  result.reused_tiles = run_tiles(plan, encode, collect, checkpoints, engine);
  return result;
}

Distances compute_nearest(const DistancePlan& plan, const jobs::Checkpoints& checkpoints,
                          const Engine& engine) {
  Distances result = plan.outline;
  if (jobs::is_leader()) {
    result.values = Matrix(plan.rows(), *plan.options.nearest, kNoNeighbourYet);
    result.neighbours.assign(result.values.values.size(), -1);
  }
  NearestSoFar nearest(plan, engine.backend());
  const auto encode = [&](TileBlocks tile, const Matrix& values) {
    const auto row = static_cast<kernels::Index>(plan.blocks[tile.rows].first);
    const auto column = static_cast<kernels::Index>(plan.blocks[tile.columns].first);
    std::vector<NearPair> pairs;
    nearest.merge(values, row, column, pairs);
    if (plan.mirrored(tile)) nearest.merge(transposed(values), column, row, pairs);
    return to_bytes(pairs);
  };
  const auto collect = [&](TileBlocks /*tile*/, const std::string& bytes) {
    for (const NearPair& pair : from_bytes<NearPair>(bytes)) insert_neighbour(pair, result);
  };
  result.reused_tiles = run_tiles(plan, encode, collect, checkpoints, engine);
  return result;
}

}  // namespace fabtrace::align
