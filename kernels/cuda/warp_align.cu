// The reference lies along the columns, so that the warps of a block share it.
#include <algorithm>
#include <cstdint>
#include <vector>

#include "kernels/cuda/warp_parts.hpp"
#include "kernels/cuda/wavefront_launch.cuh"

namespace fabtrace::kernels::cuda {
namespace {

constexpr int kAlignColumns = MoveTable::kTileColumns;

enum Move : std::uint32_t { kDiagonal, kColumnBack, kRowBack };

/// Where one series keeps its moves and its spans.
struct PathPlan {
  Index first_word = 0;
  Index first_span = 0;
  Index reference = 0;
};

struct StepLabels {
  const std::int32_t* steps = nullptr;
  const Extent* extents = nullptr;

  __device__ std::int32_t at(Index series, int position) const {
    const Extent extent = extents[series];
    return steps[extent.first_row + std::min(position, extent.length - 1)];
  }
};

template <bool Strict>
struct AlignRule {
  using Totals = Tile<double, kAlignColumns>;

  const Task* tasks = nullptr;
  const PathPlan* plans = nullptr;
  std::uint32_t* moves = nullptr;
  StepLabels row_steps;
  StepLabels column_steps;
  double step_penalty = 0;

  /// Whether samples are dropped, at no cost, instead of being matched.
  __device__ static bool drops(const Band& band) { return Strict && band.rows > band.columns; }

  __device__ Task task(Index ticket) const { return tasks[ticket]; }
  __device__ double border(const Band& band) const { return drops(band) ? 0 : kInfinite<double>; }

  __device__ void add_penalties(Totals& tile, const Place& at) const {
    std::int32_t across[kAlignColumns];
#pragma unroll
    for (int c = 0; c < kAlignColumns; ++c)
      across[c] = column_steps.at(at.column_series, at.column + c);
#pragma unroll
    for (int r = 0; r < kTileRows; ++r) {
      const std::int32_t down = row_steps.at(at.row_series, at.row + r);
#pragma unroll
      for (int c = 0; c < kAlignColumns; ++c) {
        if (down != across[c]) tile.cell[r][c] += step_penalty;
      }
    }
  }

  // A move off the diagonal needs a strictly smaller total, so even costs that overflowed leave a
  // path inside the band.
  __device__ void relax(Totals& tile, const Rim<double, kAlignColumns>& rim,
                        const Place& at) const {
    if (step_penalty != 0) add_penalties(tile, at);
    const bool dropping = drops(at.band);
    std::uint32_t word = 0;
#pragma unroll
    for (int r = 0; r < kTileRows; ++r) {
#pragma unroll
      for (int c = 0; c < kAlignColumns; ++c) {
        double total = rim.diagonal(tile, r, c);
        Move move = kDiagonal;
        const auto offer = [&](double other, Move other_move) {
          move = other < total ? other_move : move;
          total = other < total ? other : total;
        };
        if (!dropping) offer(rim.before(tile, r, c), kColumnBack);
        if (!Strict) offer(rim.above(tile, r, c), kRowBack);
        total += tile.cell[r][c];
        if (dropping) offer(rim.above(tile, r, c), kRowBack);
        tile.cell[r][c] = total;
        word |= move << MoveTable::shift(r, c);
      }
    }
    moves[plans[at.row_series].first_word + MoveTable{at.band}.word(at.row, at.column)] = word;
  }
};

__device__ void walk_back(const MoveTable& table, const std::uint32_t* moves, bool drops,
                          MatchedSpan* spans) {
  int row = table.band.rows - 1;
  int last = row;
  for (int column = table.band.columns - 1; column >= 0;) {
    auto move =
        static_cast<Move>(moves[table.word(row, column)] >> MoveTable::shift(row, column) & 3);
    if (!drops && column == 0) move = kRowBack;
    if (row == 0) move = kColumnBack;
    if (move == kRowBack) {
      --row;
      if (drops) last = row;
      continue;
    }
    spans[column--] = {row, last};
    if (move == kDiagonal) --row;
    last = row;
  }
}

/// Series whose moves fit in memory together, and the references that they name.
struct AlignBatch {
  PackedBatch<double> series;
  PackedBatch<double> references;
  std::vector<PathPlan> plans;
  int window = 0;
};

/// Neighbours with the same reference share a task.
std::vector<Task> alignment_tasks(const std::vector<PathPlan>& plans, Index most_series) {
  std::vector<Task> tasks;
  for (Index series = 0; series < std::ssize(plans); ++series) {
    if (tasks.empty() || tasks.back().column_series != plans[series].reference ||
        series - tasks.back().first == most_series) {
      tasks.push_back({plans[series].reference, series, series});
    }
    ++tasks.back().end;
  }
  return tasks;
}

template <bool Strict>
void record_moves(Resources& gpu, const AlignBatch& batch, AlignRule<Strict> rule) {
  WavefrontLaunch<double, kAlignColumns, AlignRule<Strict>> sweep(gpu, batch.series,
                                                                  batch.references, batch.window);
  const auto tasks = alignment_tasks(batch.plans, sweep.series_per_task(batch.series.count()));
  Index task_tiles = 0;
  int longest = 0;
  for (const Task& task : tasks) {
    task_tiles = std::max(task_tiles, batch.series.tiles_of(task.first, task.end));
    longest = std::max(longest, batch.references.extents[task.column_series].length);
  }
  const auto task_memory = gpu.upload(tasks);
  rule.tasks = task_memory.data;
  sweep.run(rule, task_memory.size, task_tiles, longest);
}

void trace_paths(Resources& gpu, const AlignBatch& batch, const PathPlan* plans,
                 const std::uint32_t* moves, bool strict, MatchedSpan* spans) {
  const Extent* rows = batch.series.view.extents;
  const Extent* columns = batch.references.view.extents;
  const int window = batch.window;
  for_each_thread(gpu, batch.series.count(), [=] __device__(Index series) {
    const PathPlan plan = plans[series];
    const Band band = Band::of(rows[series].length, columns[plan.reference].length, window);
    walk_back({band}, moves + plan.first_word, strict && band.rows > band.columns,
              spans + plan.first_span);
  });
}

}  // namespace

void warp_align(Resources& gpu, const Series& references, const Series& series,
                std::span<const Index> reference_of, const AlignSpec& spec,
                View<MatchedSpan> spans) {
  if (series.count() == 0) return;
  assert(references.width == series.width && std::ssize(reference_of) == series.count());
  // A strict path strays from the diagonal by no more than the length difference.
  const int window = spec.strict ? 0 : window_or_all(spec.window);
  const auto down = extents_of(series);
  const auto across = extents_of(references);
  std::vector<PathPlan> plans(series.count() + 1);
  for (Index item = 0; item < series.count(); ++item) {
    const MoveTable table{Band::of(down[item].length, across[reference_of[item]].length, window)};
    plans[item].reference = reference_of[item];
    plans[item + 1] = {plans[item].first_word + table.words(),
                       plans[item].first_span + table.band.columns};
  }
  assert(spans.size >= plans.back().first_span);

  const auto words = [&](Index first, Index count) {
    return plans[first + count].first_word - plans[first].first_word;
  };
  const auto bytes = [&](Index first, Index count) {
    return words(first, count) * Index{sizeof(std::uint32_t)} +
           2 * packed_bytes<double>(part_of(series, first, count));
  };
  gpu.in_batches(series.count(), bytes, [&](Index first, Index count) {
    const auto [lowest, highest] = std::ranges::minmax(reference_of.subspan(first, count));
    AlignBatch batch{pack<double>(gpu, part_of(series, first, count)),
                     pack<double>(gpu, part_of(references, lowest, highest - lowest + 1)),
                     {plans.begin() + first, plans.begin() + first + count},
                     window};
    for (PathPlan& plan : batch.plans) {
      plan.first_word -= plans[first].first_word;
      plan.reference -= lowest;
    }
    const auto plan_memory = gpu.upload(batch.plans);
    const auto moves = gpu.allocate<std::uint32_t>(words(first, count));
    const StepLabels rows{series.steps.data, batch.series.view.extents};
    const StepLabels columns{references.steps.data, batch.references.view.extents};
    if (spec.strict) {
      record_moves<true>(gpu, batch,
                         {{}, plan_memory.data, moves.data, rows, columns, spec.step_penalty});
    } else {
      record_moves<false>(gpu, batch,
                          {{}, plan_memory.data, moves.data, rows, columns, spec.step_penalty});
    }
    trace_paths(gpu, batch, plan_memory.data, moves.data, spec.strict, spans.data);
  });
}

}  // namespace fabtrace::kernels::cuda
