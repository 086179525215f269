#include "host/methods/detect/repeat_filter.hpp"

#include <algorithm>
#include <limits>

#include "host/core/runs/groups.hpp"
#include "host/methods/detect/stored_values.hpp"

namespace fabtrace::detect {
namespace {

/// The fewest cells that hold four fifths of the deviation, ascending.
std::vector<std::size_t> leading_cells(std::span<const Cause> cells) {
  auto order = runs::all_indices(cells.size());
  std::stable_sort(order.begin(), order.end(), [cells](std::size_t a, std::size_t b) {
    return cells[a].share > cells[b].share;
  });
  double wanted = 0;
  for (const Cause& cell : cells) wanted += 0.8 * cell.share;
  std::size_t kept = 0;
  while (kept < order.size() && wanted > 0) wanted -= cells[order[kept++]].share;
  order.resize(kept);
  std::sort(order.begin(), order.end());
  return order;
}

}  // namespace

bool RepeatFilter::add(std::span<const Cause> cells) {
  recent_.push_back(leading_cells(cells));
  if (recent_.size() > runs_) recent_.erase(recent_.begin());
  double all = 0;
  double repeated = 0;
  for (const std::size_t cell : recent_.back()) {
    const auto hits = std::count_if(recent_.begin(), recent_.end(), [cell](const auto& run) {
      return std::binary_search(run.begin(), run.end(), cell);
    });
    all += cells[cell].share;
    if (static_cast<std::size_t>(hits) >= hits_) repeated += cells[cell].share;
  }
  return repeated > 0 && 2 * repeated >= all;
}

void RepeatFilter::write(io::H5Group& group) const {
  std::vector<std::size_t> counts;
  std::vector<std::size_t> cells;
  for (const auto& run : recent_) {
    counts.push_back(run.size());
    cells.insert(cells.end(), run.begin(), run.end());
  }
  group.set_integer("filter_runs", static_cast<std::int64_t>(runs_));
  group.set_integer("filter_hits", static_cast<std::int64_t>(hits_));
  write_indices(group, "filter_counts", counts);
  write_indices(group, "filter_cells", cells);
}

RepeatFilter RepeatFilter::read(const io::H5Group& group) {
  const std::int64_t runs = group.integer("filter_runs");
  const std::int64_t hits = group.integer("filter_hits");
  if (hits < 1 || hits > runs) group.fail("the alarm filter's settings are out of range");
  RepeatFilter filter(runs, hits);
  // Stored cells are only compared with those of new runs, so any value is safe.
  const auto cells = read_indices(group, "filter_cells", std::numeric_limits<std::int64_t>::max());
  std::span<const std::size_t> rest(cells);
  for (const std::size_t count : read_indices(group, "filter_counts", cells.size() + 1)) {
    if (count > rest.size() || std::ssize(filter.recent_) == runs ||
        !std::ranges::is_sorted(rest.first(count))) {
      group.fail("the alarm filter's history is inconsistent");
    }
    filter.recent_.emplace_back(rest.begin(), rest.first(count).end());
    rest = rest.subspan(count);
  }
  return filter;
}

}  // namespace fabtrace::detect
