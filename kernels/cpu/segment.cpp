#include "kernels/ops/segment.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <optional>

#include "kernels/cpu/cpu_backend.hpp"
#include "kernels/cpu/segment_lines.hpp"
#include "kernels/cpu/segment_relax.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::kernels::cpu {
namespace segmenting {
namespace {

constexpr double kImpossible = -std::numeric_limits<double>::infinity();
/// Columns that are settled by one thread, and the share of later columns that a thread then takes.
constexpr Index kPanel = 8 * kEndBlock;
/// Below this length, the threads of one series would spend too long waiting for each panel.
constexpr Index kLongSeries = 16 * kPanel;

SizeColumns size_columns(const std::vector<SizeTerms>& terms, Index min_size) {
  const std::size_t padded = terms.size() + 2 * kEndBlock;
  SizeColumns columns{std::vector(padded, kImpossible), std::vector(padded, 0.0),
                      std::vector(padded, 0.0)};
  for (auto size = static_cast<std::size_t>(min_size); size < terms.size(); ++size) {
    columns.constant[size + kEndBlock] = terms[size].constant;
    columns.shrink[size + kEndBlock] = terms[size].shrink;
    columns.exponent[size + kEndBlock] = terms[size].exponent;
  }
  return columns;
}

/// Segments one series after another, reusing its table.
class Programme {
 public:
  Programme(const std::vector<SizeTerms>& terms, const SizeColumns& columns,
            const SegmentSpec& spec)
      : terms_(terms), spec_(spec) {
    table_.sizes = &columns;
  }

  /// The best partition into any count of segments is far cheaper to find. False if it has too
  /// many, or ties with another, so that run() must decide.
  bool run_unlimited(const Sequences& batch, Index series, const Partitions& out) {
    const double penalty = spec_.penalties.data[series];
    start(batch, series, 1);
    settle_penalised(table_, terms_, length_, penalty);
    std::vector<Index> found;
    double likelihood = 0;
    for (Index end = length_; end > 0;) {
      const auto first = only_start(end, penalty);
      if (!first || std::ssize(found) == spec_.max_segments) return false;
      found.push_back(end);
      likelihood += score(*first, end);
      end = *first;
    }
    out.segments.data[series] = static_cast<std::int32_t>(found.size());
    out.log_likelihood.data[series] = likelihood;
    Index* ends = out.ends.data + series * spec_.max_segments;
    std::fill_n(ends, spec_.max_segments, 0);
    std::reverse_copy(found.begin(), found.end(), ends);
    return true;
  }

  void run(const Sequences& batch, Index series, int threads, const Partitions& out) {
    start(batch, series, spec_.max_segments);
    if (table_.levels > 1) fill(threads);

    const int segments = best_segment_count(&table_.best[length_], table_.stride, table_.levels,
                                            spec_.penalties.data[series], length_);
    out.segments.data[series] = segments;
    out.log_likelihood.data[series] = best(segments - 1, length_);
    Index* ends = out.ends.data + series * spec_.max_segments;
    std::fill_n(ends, spec_.max_segments, 0);
    ends[segments - 1] = length_;
    for (int level = segments - 1; level > 0; --level) {
      ends[level - 1] = last_start(level, ends[level]);
    }
  }

 private:
  [[nodiscard]] double best(int level, Index end) const {
    return table_.best[level * table_.stride + end];
  }

  [[nodiscard]] double score(Index first, Index end) const {
    return segment_score(terms_[end - first], table_.sums[end] - table_.sums[first],
                         table_.squares[end] - table_.squares[first]);
  }

  void start(const Sequences& batch, Index series, int most_levels) {
    const double* values = batch.values.data + batch.offsets[series];
    length_ = batch.length(series);
    assert(length_ >= spec_.min_size);
    table_.levels = static_cast<int>(std::min<Index>(most_levels, length_ / spec_.min_size));
    table_.stride = (length_ / kEndBlock + 1) * kEndBlock;
    table_.sums.assign(table_.stride, 0.0);
    table_.squares.assign(table_.stride, 0.0);
    table_.best.assign(table_.levels * table_.stride, kImpossible);
    for (Index end = 1; end <= length_; ++end) {
      const double value = values[end - 1];
      table_.sums[end] = table_.sums[end - 1] + value;
      table_.squares[end] = table_.squares[end - 1] + value * value;
      if (end >= spec_.min_size) table_.best[end] = score(0, end);
    }
  }

  void fill(int threads) {
    const Index columns = length_ + 1;
    for (Index first = 0; first < columns; first += kPanel) {
      const Stretch panel{first, std::min(first + kPanel, columns)};
      settle_panel(table_, panel);
      parallel_for(threads, (columns - panel.last + kPanel - 1) / kPanel, [&](Index share, int) {
        const Index end = panel.last + share * kPanel;
        relax_ends(table_, panel, {end, std::min(end + kPanel, columns)});
      });
    }
  }

  [[nodiscard]] Index last_start(int level, Index end) const {
    const double enough = best(level, end) - tie_margin(length_);
    Index first = level * spec_.min_size;
    while (first < end - spec_.min_size && best(level - 1, first) + score(first, end) < enough) {
      ++first;
    }
    return first;
  }

  /// Where the last segment of the penalised partition up to `end` starts, unless there is a tie.
  [[nodiscard]] std::optional<Index> only_start(Index end, double penalty) const {
    const double enough = best(0, end) - 2 * tie_margin(length_);
    std::optional<Index> found;
    for (Index first = 0; first <= end - spec_.min_size; ++first) {
      if ((first == 0 ? 0 : best(0, first) - penalty) + score(first, end) < enough) continue;
      if (found) return std::nullopt;
      found = first;
    }
    return found;
  }

  const std::vector<SizeTerms>& terms_;
  const SegmentSpec& spec_;
  SegmentTable table_;
  Index length_ = 0;
};

class CpuSegmentOps final : public SegmentOps {
 public:
  explicit CpuSegmentOps(int threads) : threads_(threads) {}

  void partition(const Sequences& series, const SegmentSpec& spec, const Partitions& out) override {
    assert(spec.max_segments >= 1 && spec.min_size >= 1);
    if (series.count() == 0) return;
    std::vector<Index> order(series.count());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return series.length(a) > series.length(b); });
    const auto terms = size_terms_up_to(series.length(order.front()));
    const auto columns = size_columns(terms, spec.min_size);
    std::vector<Programme> programmes(threads_, Programme(terms, columns, spec));

    std::vector<char> settled(order.size());
    parallel_for(threads_, series.count(), [&](Index item, int worker) {
      settled[order[item]] = programmes[worker].run_unlimited(series, order[item], out) ? 1 : 0;
    });
    std::erase_if(order, [&](Index item) { return settled[item] != 0; });

    // All threads share each long series, and then take a short one each.
    auto next = order.begin();
    for (; next != order.end() && series.length(*next) >= kLongSeries; ++next) {
      programmes.front().run(series, *next, threads_, out);
    }
    parallel_for(threads_, order.end() - next, [&](Index item, int worker) {
      programmes[worker].run(series, next[item], 1, out);
    });
  }

  void partition_lines(const LineProblems& problems, View<std::int32_t> starts) override {
    parallel_for(threads_, problems.series.count(),
                 [&](Index item, int) { partition_lines_of(problems, item, starts); });
  }

 private:
  int threads_;
};

}  // namespace
}  // namespace segmenting

std::unique_ptr<SegmentOps> make_segment_ops(int threads) {
  return std::make_unique<segmenting::CpuSegmentOps>(threads);
}

}  // namespace fabtrace::kernels::cpu
