#include <algorithm>
#include <map>
#include <numeric>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "kernels/cpu/warp.hpp"
#include "kernels/cpu/warp_table.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::kernels::cpu {
namespace {

/// A worker keeps at most this many moves (8 MiB), and computes the rest again when it needs them.
constexpr Index kMostMoves = Index{1} << 22;

/// Warps the series of one pack, a lane each, onto their reference.
class PackAligner {
 public:
  void run(const Series& references, Index reference, const Series& batch,
           std::span<const Index> pack, const AlignSpec& spec,
           std::span<MatchedSpan* const> spans_of) {
    table_.set_columns(batch, pack);
    table_.set_rows(references, reference, spec.window);
    lay_out_steps(references, reference, batch, pack, spec.step_penalty);
    const auto start_walks = [&] {
      walks_.clear();
      for (const Index series : pack) {
        const Index row = references.length(reference) - 1;
        const Index column = batch.length(series) - 1;
        spans_of[series][row].last = static_cast<std::int32_t>(column);
        walks_.push_back({row, column, spans_of[series]});
      }
    };
    // A path that costs less than one penalty never leaves its recipe step, so the cells of unlike
    // steps are skipped at first, and visited only if some path turns out dearer.
    if (spec.step_penalty > 0 && narrow_to_like_steps()) {
      start_walks();
      if (trace(spec.step_penalty)) return;
      table_.set_rows(references, reference, spec.window);
    }
    start_walks();
    trace(std::nullopt);
  }

 private:
  /// A lane's place on its way back from the last cell to the first.
  struct Walk {
    Index row;
    Index column;
    MatchedSpan* spans;
  };

  void lay_out_steps(const Series& references, Index reference, const Series& batch,
                     std::span<const Index> pack, double penalty) {
    const Index lanes = table_.shape().lanes;
    const int padding = table_.whole().padding;
    row_steps_.assign(padding + references.length(reference), 0);
    double* columns = column_steps_.assign(table_.longest() * lanes, 0);
    tracing_ = {row_steps_.data(), columns, penalty};
    step_columns_.clear();
    if (penalty == 0) return;
    std::copy_n(references.steps.data + references.offsets[reference], references.length(reference),
                row_steps_.begin() + padding);
    for (std::size_t lane = 0; lane < pack.size(); ++lane) {
      const std::int32_t* steps = batch.steps.data + batch.offsets[pack[lane]];
      const Index length = batch.length(pack[lane]);
      for (Index column = 0, first = 0; column < length; ++column) {
        columns[column * lanes + lane] = steps[column];
        if (column + 1 < length && steps[column + 1] == steps[column]) continue;
        auto& range = step_columns_.try_emplace(steps[column], ColumnRange{first, 0}).first->second;
        range = {std::min(range.first, first), std::max(range.end, column + 1)};
        first = column + 1;
      }
    }
  }

  /// Limits each pass to the columns that share a step with its rows. False if that is no help.
  bool narrow_to_like_steps() {
    const std::span<ColumnRange> ranges = table_.ranges();
    const Index height = table_.shape().rows_per_pass;
    std::vector<ColumnRange> like(ranges.size(), {table_.longest(), 0});
    for (std::size_t row = table_.whole().padding; row < row_steps_.size(); ++row) {
      const auto found = step_columns_.find(static_cast<std::int32_t>(row_steps_[row]));
      if (found == step_columns_.end()) return false;
      ColumnRange& range = like[row / height];
      range = {std::min(range.first, found->second.first), std::max(range.end, found->second.end)};
    }
    for (std::size_t pass = 1; pass < like.size(); ++pass) {
      like[pass].end = std::max(like[pass].end, like[pass - 1].end);
      const std::size_t back = like.size() - 1 - pass;
      like[back].first = std::min(like[back].first, like[back + 1].first);
    }
    for (std::size_t pass = 0; pass < like.size(); ++pass) {
      like[pass] = {std::max(like[pass].first, ranges[pass].first),
                    std::min(like[pass].end, ranges[pass].end)};
      if (like[pass].first >= like[pass].end) return false;
    }
    if (std::equal(like.begin(), like.end(), ranges.begin())) return false;
    std::copy(like.begin(), like.end(), ranges.begin());
    return true;
  }

  /// Writes the spans of all lanes. Gives up if a path costs `limit` or more.
  bool trace(std::optional<double> limit) {
    tracing_.stride = 0;
    for (const ColumnRange& range : table_.ranges()) {
      tracing_.stride = std::max(tracing_.stride, range.end - range.first);
    }
    const Index per_pass = tracing_.stride * table_.shape().rows_per_pass;
    const Index passes = table_.whole().end_pass;
    const Index passes_kept = std::clamp<Index>(kMostMoves / per_pass, 1, passes);
    if (static_cast<Index>(moves_.size()) < passes_kept * per_pass) {
      moves_.resize(passes_kept * per_pass);
    }
    tracing_.moves = moves_.data();

    // The totals at the top of each stretch still to be walked. Halving keeps their number to the
    // logarithm of the length.
    std::vector<std::pair<Index, std::vector<double>>> pending;
    double* front = table_.whole().front;
    for (Index first = 0, end = passes;;) {
      while (end - first > passes_kept) {
        pending.emplace_back(first, std::vector(front, front + table_.front_size()));
        const Index middle = first + (end - first) / 2;
        advance(first, middle, false);
        first = middle;
      }
      advance(first, end, true);
      for (std::size_t lane = 0; limit && end == passes && lane < walks_.size(); ++lane) {
        if (!(table_.total(lane) < *limit)) return false;
      }
      for (std::size_t lane = 0; lane < walks_.size(); ++lane) walk_back(lane, first, end);
      if (pending.empty()) return true;
      end = std::exchange(first, pending.back().first);
      std::copy(pending.back().second.begin(), pending.back().second.end(), front);
      pending.pop_back();
      drop_passed_columns(end);
    }
  }

  void advance(Index first_pass, Index end_pass, bool keep) {
    Sweep<double> part = table_.whole();
    part.first_pass = first_pass;
    part.end_pass = end_pass;
    tracing_.keep = keep;
    sweep(part, tracing_);
  }

  /// No walk returns to the columns on its right.
  void drop_passed_columns(Index end_pass) {
    Index end = 0;
    for (const Walk& walk : walks_) end = std::max(end, walk.column + 1);
    for (ColumnRange& range : table_.ranges().first(end_pass)) range.end = std::min(range.end, end);
  }

  void walk_back(std::size_t lane, Index first_pass, Index end_pass) {
    const Index height = table_.shape().rows_per_pass;
    const unsigned bit = 1U << lane;
    auto [row, column, spans] = walks_[lane];
    for (Index pass = end_pass - 1; pass >= first_pass; --pass) {
      const ColumnRange range = table_.ranges()[pass];
      const Moves* moves = moves_.data() + (pass - first_pass) * tracing_.stride * height;
      const Index top = pass * height - table_.whole().padding;
      while (row >= std::max<Index>(top, 1)) {
        // Only costs that overflowed can lead a walk outside the range.
        Moves move{0, static_cast<std::uint8_t>(column < range.end ? bit : 0)};
        if (column >= range.first && column < range.end) {
          move = moves[(column - range.first) * height + row - top];
        }
        if (column > 0 && ((move.diagonal | move.up) & bit) == 0) {
          --column;
          continue;
        }
        spans[row].first = static_cast<std::int32_t>(column);
        if (column > 0 && (move.diagonal & bit) != 0) --column;
        spans[--row].last = static_cast<std::int32_t>(column);
      }
    }
    spans[0].first = 0;
    walks_[lane] = {row, column, spans};
  }

  WarpTable<double> table_;
  Tracing tracing_;
  std::vector<double> row_steps_;
  LaneArray<double> column_steps_;
  std::map<std::int32_t, ColumnRange> step_columns_;  ///< Over all lanes.
  std::vector<Moves> moves_;
  std::vector<Walk> walks_;
};

}  // namespace

void warp_align(const Series& references, const Series& series, std::span<const Index> reference_of,
                const AlignSpec& spec, int threads, std::span<MatchedSpan* const> spans_of) {
  std::vector<Index> order(series.count());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) {
    return std::tuple(reference_of[a], series.length(b)) <
           std::tuple(reference_of[b], series.length(a));
  });
  const std::size_t lanes = sweep_shape<double>().lanes;
  std::vector<std::span<const Index>> packs;
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    const Index reference = reference_of[order[first]];
    while (end < std::min(order.size(), first + lanes) && reference_of[order[end]] == reference) {
      ++end;
    }
    packs.emplace_back(&order[first], end - first);
  }
  std::vector<PackAligner> aligners(threads);
  parallel_for(threads, static_cast<Index>(packs.size()), [&](Index item, int worker) {
    const auto pack = packs[item];
    aligners[worker].run(references, reference_of[pack[0]], series, pack, spec, spans_of);
  });
}

}  // namespace fabtrace::kernels::cpu
