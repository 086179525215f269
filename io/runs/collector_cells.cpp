// The part of the collector that reads the cells of the current row.
#include <fmt/core.h>

#include <algorithm>

#include "io/limits.hpp"
#include "io/option_names.hpp"
#include "io/runs/collector_table.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

/// Metadata is checked for changes on one row in so many.
constexpr std::size_t kMetadataStride = 16;

bool update(std::string& held, std::string_view text) {
  // Labels are a few bytes long, too few to be worth a call of memcmp.
  if (std::ranges::equal(held, text, [](char one, char other) { return one == other; }))
    return false;
  held = text;
  return true;
}

}  // namespace

bool Collector::read_key(Table& table) {
  const ColumnPlan& plan = table.plan;
  bool changed = false;
  if (!plan.run.empty()) {
    const std::string_view id = key_text(table.rows, plan.run, table.scratch);
    // An id over blank cells is a spreadsheet's merged cell; other blanks are idle time.
    if (id.empty() && table.rows_with_this_id != 1) return false;
    if (id.empty()) {
      all_.notes.add_one("carried_ids", [&table] {
        return "rows given the run id of the row above, first at " +
               table.rows.place(table.plan.run[0]);
      });
    } else {
      changed = update(table.key.id, id);
      table.rows_with_this_id = changed ? 1 : table.rows_with_this_id + 1;
    }
  }
  if (plan.lot) changed |= update(table.key.lot, table.rows.text(*plan.lot));
  if (plan.tool) changed |= update(table.key.tool, table.rows.text(*plan.tool));
  if (!plan.chamber.empty())
    changed |= update(table.key.chamber, key_text(table.rows, plan.chamber, table.scratch));
  if (plan.recipe) changed |= update(table.key.recipe, table.rows.text(*plan.recipe));
  if (changed) table.run = -1;
  return true;
}

// Whether the row is of a sensor that is wanted.
bool Collector::read_reading(Table& table) {
  const ReadingColumns& columns = table.plan.readings;
  const std::size_t names = columns.name.value_or(0);
  const std::string& name = table.scratch = table.rows.text(names);
  auto found = table.sensors.find(name);
  if (found == table.sensors.end()) {
    Table::Sensor sensor{field_of_sensor(table, name)};
    if (sensor.field >= 0) {
      sensor.gauge.emplace(table.rows, columns, name,
                           table.plan.statuses[columns.value.value_or(0)]);
      sensor.gauge->convert_to(all_.fields[sensor.field].unit);
      all_.fields[sensor.field].has_slot = true;
    }
    found = table.sensors.emplace(name, std::move(sensor)).first;
  }
  if (name.empty()) {
    all_.notes.add_one("rows_without_sensor", [&] {
      return "rows left out for naming no sensor, first at " + table.rows.place(names);
    });
  }
  Table::Sensor& sensor = found->second;
  if (!sensor.gauge) return false;
  ++sensor.rows;
  table.row[kRowLead] = sensor.field;
  table.row[kRowLead + 1] = sensor.gauge->read();
  return true;
}

std::int32_t Collector::read_step(Table& table) {
  if (!update(table.step_text, table.rows.text(*table.plan.step))) return table.step;
  const std::string label(plain_label(table.step_text));
  if (label.empty() || lower_case(label) == "nan") return table.step = kNoStep;
  const auto [entry, is_new] = steps_.try_emplace(label, static_cast<std::int32_t>(steps_.size()));
  if (is_new) all_.steps.push_back(label);
  if (all_.steps.size() > kMostSteps) {
    throw InputError(message(
        "{}: more than the limit of {} different steps; give `step` another column, or none",
        table.rows.place(*table.plan.step), kMostSteps));
  }
  return table.step = entry->second;
}

// A run is described by its earliest row, wherever that stands, and blanks by any other row.
void Collector::read_description(Table& table, CollectedRun& run, bool earliest, std::size_t rows) {
  if (table.plan.start && (earliest || !run.info.start)) {
    double start = table.plan.start->read_dated().seconds;
    if (table.moment.time_of_day && std::fmod(start, kDay) == 0) start += table.moment.seconds;
    if (!run.info.start && !table.moment.absolute && start >= kLeastEpoch)
      all_.run_dates.add(start, table.rows, table.plan.start->column());
    if (!std::isnan(start)) run.info.start = start;
  }
  run.info.meta.resize(meta_count_);
  const std::size_t value = table.plan.readings.value.value_or(0);
  const std::optional<Status>& status = table.plan.statuses[value];
  const bool check =
      earliest || (run.rows + kMetadataStride - 2) % kMetadataStride + rows >= kMetadataStride;
  for (const std::size_t column : table.meta_columns) {
    Field& field = all_.fields[table.fields[column]];
    std::string& held = run.info.meta[field.meta_index];
    // A valve may open for one sample.
    if (!check && !held.empty() && (field.varies || table.plan.uses[column] != Use::either))
      continue;
    if (status && status->column() == column && status->trust(table.rows, value) == Trust::bad)
      continue;
    const std::string_view text = table.rows.text(column);
    if (text.empty() || text == held) continue;
    field.varies = field.varies || !held.empty();
    if (earliest || held.empty()) held = text;
  }
}

}  // namespace fabtrace::io
