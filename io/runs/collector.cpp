#include "io/runs/collector.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "io/limits.hpp"
#include "io/option_names.hpp"
#include "io/runs/collector_table.hpp"
#include "io/text/names.hpp"
#include "io/text/table_files.hpp"

namespace fabtrace::io {
namespace {

bool agree(const std::string& one, const std::string& other) {
  return one == other || one.empty() || other.empty();
}

}  // namespace

void Collected::note(const char* kind, std::int64_t count, const std::string& message) {
  if (count == 0) return;
  note_lazily(kind, [&message] { return message; });
  std::ranges::find(notes, kind, &DataNote::kind)->count += count - 1;
}

Collector::Collector(const ReadOptions& options, std::size_t spool_memory) : options_(options) {
  all_.spool = std::make_unique<Spool>(spool_memory);
}

void Collector::add(TableReader& rows) {
  if (rows.next()) {
    if (all_.tables.empty()) all_.roles = guess_roles(rows.heading(), options_);
    Table table{rows, plan_columns(rows.heading(), all_.roles)};
    open_table(table);
    do {
      add_row(table);
    } while (rows.next());
    for (const std::int32_t field : all_.tables.back().fields) {
      all_.fields[field].numbers += table.spooled;
    }
    for (const std::size_t column : table.meta_columns) {
      if (table.plan.uses[column] == Use::metadata) {
        all_.fields[table.fields[column]].text_rows += table.spooled;
      }
    }
  } else {
    all_.note("empty_files", 1, "files with no rows, such as " + rows.heading().source);
  }
  if (InputFile input = rows.input(); !input.path.empty()) all_.inputs.push_back(std::move(input));
}

std::int32_t Collector::new_field(const std::string& name) {
  if (all_.fields.size() >= kMostColumns) {
    throw InputError(
        message("{}: more than the limit of {} different columns or sensors, at {}; check "
                "`sensor_name`, or choose some with `sensors`",
                all_.tables.back().source, kMostColumns, in_quotes(name)));
  }
  all_.fields.push_back({name});
  return static_cast<std::int32_t>(all_.fields.size() - 1);
}

// Spelling may differ from file to file, but two columns of one file are never the same field.
std::vector<std::int32_t> Collector::fields_of(const Heading& heading) {
  std::vector<std::int32_t> fields(heading.names.size(), -1);
  std::unordered_set<std::int32_t> used;
  for (const bool exact : {true, false}) {
    const Index& index = exact ? fields_by_name_ : fields_by_key_;
    for (std::size_t column = 0; column < fields.size(); ++column) {
      if (fields[column] >= 0) continue;
      const std::string& name = heading.names[column];
      const auto found = index.find(exact ? name : name_key(name));
      if (found != index.end() && used.insert(found->second).second) fields[column] = found->second;
    }
  }
  for (std::size_t column = 0; column < fields.size(); ++column) {
    if (fields[column] >= 0) continue;
    const std::string& name = heading.names[column];
    fields[column] = new_field(name);
    fields_by_name_.emplace(name, fields[column]);
    fields_by_key_.emplace(name_key(name), fields[column]);
    all_.column_names.push_back(name);
  }
  return fields;
}

void Collector::open_table(Table& table) {
  const Heading& heading = table.rows.heading();
  table.index = static_cast<std::int32_t>(all_.tables.size());
  TableLayout& layout = all_.tables.emplace_back();
  layout.source = heading.source;
  layout.readings = table.plan.value.has_value();
  table.fields = fields_of(heading);
  for (std::size_t column = 0; column < heading.names.size(); ++column) {
    Field& field = all_.fields[table.fields[column]];
    const Use use = table.plan.uses[column];
    if (use == Use::sensor || use == Use::either) {
      table.value_columns.push_back(column);
      layout.fields.push_back(table.fields[column]);
      field.has_slot = true;
      const std::string& unit = heading.units[column];
      if (!agree(field.unit, unit)) {
        all_.note("mixed_units", 1,
                  fmt::format("columns in another unit than before, and not converted, such as {} "
                              "in {} ({}, not {})",
                              in_quotes(field.name), heading.source, unit, field.unit));
      }
      if (field.unit.empty()) field.unit = unit;
    }
    if (use == Use::metadata || use == Use::either ||
        (use == Use::sensor && field.meta_index >= 0)) {
      table.meta_columns.push_back(column);
      if (field.meta_index < 0) field.meta_index = meta_count_++;
    }
  }
  table.row.resize(layout.stride());
  if (table.plan.run.empty()) table.key.id = table_stem(heading.source);
}

void Collector::add_row(Table& table) {
  if (!read_key(table)) {
    all_.note_lazily("rows_without_run", [&table] {
      return "rows left out for having no run id, first at " + table.rows.place(table.plan.run[0]);
    });
    return;
  }
  double time = table.plan.time ? read_time(table) : 0;
  if (std::isnan(time)) {
    all_.note_lazily("rows_without_time", [&table] {
      return "rows left out for having no time, first at " + table.rows.place(*table.plan.time);
    });
    return;
  }
  const bool whole = table.plan.value ? read_reading(table) : read_values(table);
  if (table.plan.value && !whole) return;
  if (table.run < 0) table.run = find_run(table, time);
  CollectedRun& run = all_.runs[last_run_ = table.run];
  if (!table.plan.time) time = static_cast<double>(run.rows);
  // Past midnight.
  if (table.time_of_day && run.rows > 0) time += kDay * std::round((run.previous - time) / kDay);
  if (time < run.previous && !table.plan.value) {
    all_.note_lazily("rows_out_of_order", [&table] {
      return "rows out of order, and sorted by time, first at " +
             table.rows.place(*table.plan.time);
    });
  }
  const std::int32_t step = table.plan.step ? read_step(table) : kNoStep;
  run.has_step = run.has_step || step != kNoStep;
  run.tidy = run.tidy && whole && !table.plan.value && !(time <= run.previous) &&
             (step != kNoStep || !table.plan.step);
  table.row[0] = time;
  table.row[1] = step;
  read_description(table, run, time < run.earliest);
  run.earliest = std::min(run.earliest, time);
  run.latest = std::max(run.latest, time);
  run.previous = time;
  spool_row(table, run);
}

void Collector::spool_row(Table& table, CollectedRun& run) {
  if (++run.rows > kMostRunRows) {
    throw InputError(
        message("{}: the run {} is longer than the limit of {} rows; give `run` the column that "
                "tells runs apart",
                table.rows.place(0), in_quotes(run.info.id), kMostRunRows));
  }
  const Stretch* last = run.stretches.empty() ? nullptr : &run.stretches.back();
  if (last == nullptr || last->table != table.index ||
      last->offset + last->rows * std::ssize(table.row) != all_.spool->size()) {
    run.tidy = run.tidy && (last == nullptr || last->table == table.index);
    run.stretches.push_back({all_.spool->size(), 0, table.index});
  }
  ++run.stretches.back().rows;
  ++table.spooled;
  all_.spool->append(table.row);
}

// An id that comes back in another file may go on there, or be another run with the same number.
bool Collector::starts_again(const CollectedRun& run, const Table& table, double time) const {
  const std::int32_t earlier = run.stretches.back().table;
  if (earlier == table.index) return false;
  if (table.plan.run.empty()) return true;
  if (table.plan.value || table.absolute) return false;
  const auto& fields = all_.tables[earlier].fields;
  if (std::ranges::find_first_of(fields, all_.tables.back().fields) == fields.end()) return false;
  return table.plan.time ? time <= run.earliest : &run != &all_.runs[last_run_];
}

std::int32_t Collector::find_run(const Table& table, double time) {
  const RunKey& key = table.key;
  const auto fresh = static_cast<std::int32_t>(all_.runs.size());
  std::int32_t& latest = latest_run_by_id_.try_emplace(key.id, fresh).first->second;
  const auto [entry, is_new] = runs_by_key_.try_emplace(
      key.id + '\0' + key.lot + '\0' + key.chamber + '\0' + key.recipe, fresh);
  std::int32_t& found = entry->second;
  const bool partial = (table.plan.lot && key.lot.empty()) ||
                       (table.plan.chamber && key.chamber.empty()) ||
                       (table.plan.recipe && key.recipe.empty());
  if ((is_new || partial) && latest != fresh) {
    const CollectedRun& other = all_.runs[latest];
    if (agree(other.lot, key.lot) && agree(other.info.chamber, key.chamber) &&
        agree(other.info.recipe, key.recipe)) {
      found = latest;
    }
  }
  if (found == fresh || starts_again(all_.runs[found], table, time)) {
    found = fresh;
    all_.runs.emplace_back().info.id = key.id;
    all_.runs.back().absolute = table.absolute;
  }
  CollectedRun& run = all_.runs[latest = found];
  if (run.lot.empty()) run.lot = key.lot;
  if (run.info.chamber.empty()) run.info.chamber = key.chamber;
  if (run.info.recipe.empty()) run.info.recipe = key.recipe;
  return found;
}

}  // namespace fabtrace::io
