// The part of the collector that takes many rows of a columnar source at once. It takes only rows
// for which add_row() would have nothing to note or decide, and leaves the first other one to it.
#include <algorithm>

#include "io/limits.hpp"
#include "io/runs/collector_table.hpp"

namespace fabtrace::io {
namespace {

/// A block stays in the first cache, unless rows are very wide.
constexpr std::size_t kNumbersInBlock = 4096;
constexpr std::size_t kLeastRowsInBlock = 16;

}  // namespace

std::vector<std::size_t> Collector::Table::steady_columns() const {
  std::vector<std::size_t> columns = meta_columns;
  columns.insert(columns.end(), plan.run.begin(), plan.run.end());
  columns.insert(columns.end(), plan.chamber.begin(), plan.chamber.end());
  for (const Place column : {plan.step, plan.recipe, plan.lot, plan.tool}) {
    if (column) columns.push_back(*column);
  }
  return columns;
}

std::size_t Collector::time_rows_alike(Table& table, const CollectedRun& run, std::size_t count) {
  const std::size_t stride = table.row.size();
  double* const times = table.block.data();
  if (!table.plan.time) {
    for (std::size_t row = 0; row < count; ++row) times[row * stride] = double(run.rows + row);
    return count;
  }
  if (!table.plan.time->read_ahead(count, times, stride)) return 0;
  const bool absolute = table.moment.absolute;
  double previous = run.previous;
  for (std::size_t row = 0; row < count; ++row) {
    const double time = times[row * stride];
    const bool rises = time > previous && time - previous < kLeastAbsence;
    if (!rises || (absolute ? !all_.sample_dates.is_current(time) : time >= kLeastEpoch))
      return row;
    previous = time;
  }
  return count;
}

void Collector::add_rows_alike(Table& table, CollectedRun& run) {
  const ColumnPlan& plan = table.plan;
  const std::size_t stride = table.row.size();
  const std::size_t alike = table.rows.rows_alike(table.steady);
  if (alike == 0 || (plan.start && !run.info.start) ||
      (!plan.run.empty() && table.rows.text(plan.run[0]).empty())) {
    return;
  }
  const std::size_t tried = std::min({alike, table.reach, kMostRunRows - run.rows});
  table.block.resize(std::max(table.block.size(), (tried + 1) * stride));
  double* const block = table.block.data();
  const std::size_t count =
      table.gauges.read_ahead(time_rows_alike(table, run, tried), block + kRowLead, stride);
  // Or a table that is full of gaps would be read ahead many times over.
  table.reach = std::min(count < tried ? count + 1 : 2 * table.reach,
                         std::max(kNumbersInBlock / stride, kLeastRowsInBlock));
  if (count == 0) return;

  for (std::size_t row = 0; row < count; ++row) block[row * stride + 1] = table.row[1];
  all_.spool->append({block, count * stride});
  table.rows.skip(count);
  if (plan.time && table.moment.absolute) all_.sample_dates.add_current(count);
  read_description(table, run, false, count);
  const double last = block[(count - 1) * stride];
  run.pace = last - (count > 1 ? block[(count - 2) * stride] : run.previous);
  run.previous = last;
  run.latest = std::max(run.latest, last);
  run.rows += count;
  run.stretches.back().rows += static_cast<std::int32_t>(count);
  table.spooled += static_cast<std::int64_t>(count);
  table.rows_with_this_id += static_cast<std::int64_t>(count);
}

}  // namespace fabtrace::io
