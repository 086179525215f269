// Segment ends are cut into panels of one warp, a lane to an end. Launch p offers the starts of
// panel p - 1, which are final, to every later panel of every series, and then settles panel p. So
// one long series fills the device as well as many short ones do. A lane keeps its 32 scores in
// registers and uses each for every count of segments.
#include <algorithm>
#include <vector>

#include "kernels/common/segment_score.hpp"
#include "kernels/cuda/cuda_backend.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/segment_lines.hpp"
#include "kernels/ops/segment.hpp"

namespace fabtrace::kernels::cuda {
namespace {

constexpr double kImpossible = -kInfinite<double>;

/// One series' rows of the working memory: running sums, running squares, then the best totals of
/// 1 to `levels` segments.
struct TablePlan {
  Index series = 0;
  Index first_value = 0;
  Index length = 0;
  Index first_cell = 0;
  Index levels = 0;

  [[nodiscard]] constexpr Index panels() const { return length / kLanes + 1; }
  [[nodiscard]] constexpr Index stride() const { return panels() * kLanes; }
  [[nodiscard]] constexpr Index cells() const { return (levels + 2) * stride(); }
};

struct Tables {
  const TablePlan* plans = nullptr;
  double* cells = nullptr;
  const SizeTerms* terms = nullptr;
  Index min_size = 0;
};

class Table {
 public:
  __device__ Table(const Tables& all, Index item)
      : plan(all.plans[item]),
        sums(all.cells + plan.first_cell),
        squares(sums + plan.stride()),
        terms_(all.terms),
        min_size_(all.min_size) {}

  __device__ double* best(Index level) const { return sums + (level + 2) * plan.stride(); }

  __device__ double score(Index first, Index end) const {
    if (end > plan.length || end - first < min_size_) return kImpossible;
    return segment_score(terms_[end - first], sums[end] - sums[first],
                         squares[end] - squares[first]);
  }

  const TablePlan plan;
  double* const sums;
  double* const squares;

 private:
  const SizeTerms* terms_;
  Index min_size_;
};

void start_tables(Resources& gpu, const Tables& tables, Index count, const double* values) {
  for_each_warp(gpu, count, [=] __device__(Index item) {
    const Table table(tables, item);
    if (lane_index() == 0) {
      // In order, which rounds as the CPU does and costs little beside the programme itself.
      double sum = table.sums[0] = 0;
      double squares = table.squares[0] = 0;
      for (Index end = 1; end <= table.plan.length; ++end) {
        const double value = values[table.plan.first_value + end - 1];
        table.sums[end] = sum += value;
        table.squares[end] = squares += value * value;
      }
    }
    __syncwarp();
    for (Index end = lane_index(); end < table.plan.stride(); end += kLanes) {
      table.best(0)[end] = table.score(0, end);
      for (Index level = 1; level < table.plan.levels; ++level)
        table.best(level)[end] = kImpossible;
    }
  });
}

/// Offers the segments that start in one panel to this lane's end, which may lie in that panel.
__device__ void offer_panel(const Table& table, Index first_start, Index end) {
  double scores[kLanes];
#pragma unroll
  for (int start = 0; start < kLanes; ++start)
    scores[start] = table.score(first_start + start, end);
  for (Index level = 1; level < table.plan.levels; ++level) {
    const double* before = table.best(level - 1) + first_start;
    double top = table.best(level)[end];
#pragma unroll
    for (int start = 0; start < kLanes; ++start) top = std::max(top, before[start] + scores[start]);
    table.best(level)[end] = top;
    __syncwarp();
  }
}

void settle_panel(Resources& gpu, const Tables& tables, Index count, Index panel, Index panels) {
  for_each_warp(gpu, count * (panels - panel), [=] __device__(Index item) {
    const Table table(tables, item % count);
    const Index own = panel + item / count;
    if (own >= table.plan.panels()) return;
#pragma unroll 1
    for (Index starts = std::max<Index>(panel - 1, 0); starts < panel + (own == panel); ++starts) {
      offer_panel(table, starts * kLanes, own * kLanes + lane_index());
    }
  });
}

/// Where the last of level + 1 segments up to `end` starts. All lanes call this together.
__device__ Index last_start(const Table& table, Index level, Index end, Index min_size) {
  const double enough = table.best(level)[end] - tie_margin(table.plan.length);
  const Index latest = end - min_size;
  for (Index first = level * min_size;; first += kLanes) {
    const Index start = first + lane_index();
    const bool found =
        start >= latest || table.best(level - 1)[start] + table.score(start, end) >= enough;
    const unsigned votes = __ballot_sync(kAllLanes, found);
    if (votes != 0) return first + __ffs(static_cast<int>(votes)) - 1;
  }
}

void read_partitions(Resources& gpu, const Tables& tables, Index count, const SegmentSpec& spec,
                     const Partitions& out) {
  for_each_warp(gpu, count, [=] __device__(Index item) {
    const Table table(tables, item);
    const TablePlan& plan = table.plan;
    const int segments = best_segment_count(table.best(0) + plan.length, plan.stride(),
                                            static_cast<int>(plan.levels),
                                            spec.penalties.data[plan.series], plan.length);
    Index* ends = out.ends.data + plan.series * spec.max_segments;
    if (lane_index() == 0) {
      out.segments.data[plan.series] = segments;
      out.log_likelihood.data[plan.series] = table.best(segments - 1)[plan.length];
      for (int unused = segments; unused < spec.max_segments; ++unused) ends[unused] = 0;
    }
    Index end = plan.length;
    for (int level = segments - 1; level >= 0; --level) {
      if (lane_index() == 0) ends[level] = end;
      if (level > 0) end = last_start(table, level, end, spec.min_size);
    }
  });
}

/// Longest first, so that the series which still have work in a launch come first too. One more
/// plan at the end closes the last.
std::vector<TablePlan> plan_tables(const Sequences& series, const SegmentSpec& spec) {
  std::vector<TablePlan> plans;
  for (Index item = 0; item < series.count(); ++item) {
    const Index length = series.length(item);
    assert(length >= spec.min_size);
    plans.push_back({item, series.offsets[item], length, 0,
                     std::min<Index>(spec.max_segments, length / spec.min_size)});
  }
  std::sort(plans.begin(), plans.end(),
            [](const TablePlan& a, const TablePlan& b) { return a.length > b.length; });
  plans.emplace_back();
  for (Index item = 0; item < series.count(); ++item) {
    plans[item + 1].first_cell = plans[item].first_cell + plans[item].cells();
  }
  return plans;
}

class CudaSegment final : public SegmentOps {
 public:
  explicit CudaSegment(Resources& gpu) : gpu_(gpu) {}

  void partition(const Sequences& series, const SegmentSpec& spec, const Partitions& out) override {
    if (series.count() == 0) return;
    const auto all = plan_tables(series, spec);
    const auto terms = gpu_.upload(size_terms_up_to(all.front().length));
    const auto cells = [&](Index first, Index count) {
      return all[first + count].first_cell - all[first].first_cell;
    };
    const auto bytes = [&](Index first, Index count) {
      return cells(first, count) * Index{sizeof(double)} + count * Index{sizeof(TablePlan)};
    };
    gpu_.in_batches(series.count(), bytes, [&](Index first, Index count) {
      std::vector plans(all.begin() + first, all.begin() + first + count);
      for (TablePlan& plan : plans) plan.first_cell -= all[first].first_cell;
      const auto plan_memory = gpu_.upload(plans);
      const auto cell_memory = gpu_.allocate<double>(cells(first, count));
      const Tables tables{plan_memory.data, cell_memory.data, terms.data, spec.min_size};
      start_tables(gpu_, tables, count, series.values.data);
      const Index panels = plans.front().levels > 1 ? plans.front().panels() : 0;
      for (Index panel = 0, unfinished = count; panel < panels; ++panel) {
        while (plans[unfinished - 1].panels() <= panel) --unfinished;
        settle_panel(gpu_, tables, unfinished, panel, panels);
      }
      read_partitions(gpu_, tables, count, spec, out);
    });
  }

  void partition_lines(const LineProblems& problems, View<std::int32_t> starts) override {
    if (problems.series.count() > 0) partition_lines_on(gpu_, problems, starts);
  }

 private:
  Resources& gpu_;
};

}  // namespace

std::unique_ptr<SegmentOps> make_segment_ops(Resources& gpu) {
  return std::make_unique<CudaSegment>(gpu);
}

}  // namespace fabtrace::kernels::cuda
