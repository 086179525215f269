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

/// A time from 1973 on is a date, not a duration.
constexpr double kLeastEpoch = 1e8;
/// Metadata is checked for changes on one row in so many.
constexpr std::size_t kMetadataStride = 16;

bool update(std::string& held, std::string_view text) {
  if (held == text) return false;
  held = text;
  return true;
}

}  // namespace

double Collector::read_time(Table& table) {
  const std::size_t column = *table.plan.time;
  const bool numeric = table.rows.heading().kinds[column] == ColumnKind::number;
  table.time_of_day = false;
  if (!numeric) {
    if (const auto clock = parse_clock(table.rows.text(column))) {
      table.time_of_day = true;
      table.absolute = false;
      return table.clock = *clock;
    }
  }
  double time = 0;
  const std::optional<double> count = numeric ? table.rows.try_number(column) : std::nullopt;
  if (count && table.plan.time_unit) {
    time = *count * *table.plan.time_unit;
  } else if (count && std::abs(*count) < 1e11) {
    time = *count;
  } else if (numeric && !count && !read_date(table.rows.text(column)).any()) {
    throw InputError(message("{}: {} is not a time; correct it, or name it with `missing`",
                             table.rows.place(column), in_quotes(table.rows.text(column))));
  } else {
    time = table.rows.date(column);
  }
  table.absolute = time >= kLeastEpoch;
  return std::abs(time) > kLargestReading ? NAN : time;
}

bool Collector::read_key(Table& table) {
  const ColumnPlan& plan = table.plan;
  bool changed = false;
  if (!plan.run.empty()) {
    std::string_view id = table.rows.text(plan.run[0]);
    if (plan.run.size() > 1) {
      table.scratch = id;
      for (std::size_t part = 1; part < plan.run.size(); ++part) {
        table.scratch.append(1, '/').append(table.rows.text(plan.run[part]));
      }
      id = table.scratch.size() < plan.run.size() ? std::string_view() : table.scratch;
    }
    // An id over blank cells is a spreadsheet's merged cell; other blanks are idle time.
    if (id.empty() && table.rows_with_this_id != 1) return false;
    if (id.empty()) {
      all_.note_lazily("carried_ids", [&table] {
        return "rows given the run id of the row above, first at " +
               table.rows.place(table.plan.run[0]);
      });
    } else {
      changed = update(table.key.id, id);
      table.rows_with_this_id = changed ? 1 : table.rows_with_this_id + 1;
    }
  }
  if (plan.lot) changed |= update(table.key.lot, table.rows.text(*plan.lot));
  if (plan.chamber) changed |= update(table.key.chamber, table.rows.text(*plan.chamber));
  if (plan.recipe) changed |= update(table.key.recipe, table.rows.text(*plan.recipe));
  if (changed) table.run = -1;
  return true;
}

void Collector::count_lacking(Table& table, std::size_t column, Field& field) {
  --field.numbers;
  if (table.rows.try_number(column)) {
    ++field.blanks;
  } else if (field.words++ == 0) {
    field.first_word = in_quotes(table.rows.text(column)) + " at " + table.rows.place(column);
  }
}

// Whether every cell holds a reading.
bool Collector::read_values(Table& table) {
  const std::span<double> values = std::span(table.row).subspan(kRowLead);
  table.rows.numbers(table.value_columns, values.data());
  bool whole = true;
  for (std::size_t slot = 0; slot < values.size(); ++slot) {
    if (std::abs(values[slot]) <= kLargestReading) continue;
    const std::size_t column = table.value_columns[slot];
    count_lacking(table, column, all_.fields[table.fields[column]]);
    values[slot] = NAN;
    whole = false;
  }
  return whole;
}

// Whether the row is of a sensor that is wanted.
bool Collector::read_reading(Table& table) {
  const std::string& name = table.scratch = table.rows.text(*table.plan.sensor_name);
  auto found = sensors_by_name_.find(name);
  if (found == sensors_by_name_.end()) {
    const ColumnRoles& columns = all_.roles.columns;
    const bool wanted = !name.empty() && !find_name(columns.ignore, name) &&
                        (columns.sensors.empty() || find_name(columns.sensors, name));
    const auto [alike, is_new] = sensors_by_name_.try_emplace('\0' + name_key(name), -1);
    if (is_new && wanted) alike->second = new_field(name);
    if (is_new) all_.column_names.push_back(name);
    found = sensors_by_name_.emplace(name, std::int32_t{alike->second}).first;
  }
  if (name.empty()) {
    all_.note_lazily("rows_without_sensor", [&table] {
      return "rows left out for naming no sensor, first at " +
             table.rows.place(*table.plan.sensor_name);
    });
  }
  if (found->second < 0) return false;
  Field& field = all_.fields[found->second];
  if (!field.has_slot && table.plan.unit) field.unit = table.rows.text(*table.plan.unit);
  field.has_slot = true;
  ++field.numbers;
  double value = table.rows.try_number(*table.plan.value).value_or(NAN);
  if (!(std::abs(value) <= kLargestReading)) {
    count_lacking(table, *table.plan.value, field);
    value = NAN;
  }
  table.row[kRowLead] = found->second;
  table.row[kRowLead + 1] = value;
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
void Collector::read_description(Table& table, CollectedRun& run, bool earliest) {
  if (table.plan.start && (earliest || !run.info.start)) {
    double start = table.rows.date(*table.plan.start);
    if (table.time_of_day && std::fmod(start, kDay) == 0) start += table.clock;
    if (!std::isnan(start)) run.info.start = start;
  }
  run.info.meta.resize(meta_count_);
  const bool check = earliest || run.rows % kMetadataStride == 1;
  for (const std::size_t column : table.meta_columns) {
    Field& field = all_.fields[table.fields[column]];
    std::string& held = run.info.meta[field.meta_index];
    if (!check && !held.empty()) continue;
    const std::string_view text = table.rows.text(column);
    if (text.empty() || text == held) continue;
    field.varies = field.varies || !held.empty();
    if (earliest || held.empty()) held = text;
  }
}

}  // namespace fabtrace::io
