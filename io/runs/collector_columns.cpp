// The part of the collector that settles which field each column or named sensor is.
#include <algorithm>
#include <unordered_set>

#include "io/limits.hpp"
#include "io/option_names.hpp"
#include "io/runs/collector_table.hpp"
#include "io/text/cells.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

// "Pressure (Torr)" and "Pressure (mTorr)".
bool differ_in_unit(const std::string& one, const std::string& other) {
  const auto [name, unit] = split_unit(one);
  const auto [other_name, other_unit] = split_unit(other);
  return unit != other_unit && name_key(name) == name_key(other_name) &&
         conversion(unit, other_unit);
}

void count_cells(Field& field, const Gauge& gauge, std::int64_t rows) {
  field.numbers += rows - gauge.blanks() - gauge.words();
  field.blanks += gauge.blanks();
  field.switches += gauge.switches();
  if (field.words == 0) field.first_word = gauge.first_word();
  field.words += gauge.words();
  if (field.unit.empty() && gauge.unit() != split_unit(field.name).unit) field.unit = gauge.unit();
}

}  // namespace

std::int32_t Collector::new_field(const std::string& name) {
  if (all_.fields.size() >= kMostColumns) {
    throw InputError(
        message("the data has more than the limit of {} different columns or sensors, at {}; check "
                "`sensor_name`, or choose some with `sensors`",
                kMostColumns, in_quotes(name)));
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
  const auto earlier = static_cast<std::int32_t>(all_.fields.size());
  for (std::size_t column = 0; column < fields.size(); ++column) {
    const std::string& name = heading.names[column];
    const bool has_unit = fields[column] < 0 && is_known_unit(split_unit(name).unit);
    for (std::int32_t field = 0; has_unit && field < earlier && fields[column] < 0; ++field) {
      if (differ_in_unit(name, all_.fields[field].name) && used.insert(field).second)
        fields[column] = field;
    }
    if (fields[column] >= 0) continue;
    fields[column] = new_field(name);
    fields_by_name_.emplace(name, fields[column]);
    fields_by_key_.emplace(name_key(name), fields[column]);
    all_.column_names.push_back(name);
  }
  return fields;
}

// Likewise for sensors, though case alone never tells two apart.
std::int32_t Collector::field_of_sensor(const Table& table, const std::string& name) {
  if (const auto found = sensors_by_name_.find(name); found != sensors_by_name_.end())
    return found->second;
  const ColumnRoles& columns = all_.roles.columns;
  const auto [alike, is_new] = sensors_by_key_.try_emplace(name_key(name), -1);
  const bool is_another =
      is_new || std::ranges::any_of(table.sensors, [&name, field = alike->second](auto& sensor) {
        return sensor.second.field == field && lower_case(sensor.first) != lower_case(name);
      });
  std::int32_t field = alike->second;
  if (is_another) {
    const bool wanted = !name.empty() && !find_name(columns.ignore, name) &&
                        (columns.sensors.empty() || find_name(columns.sensors, name));
    field = wanted ? new_field(name) : -1;
    all_.column_names.push_back(name);
  }
  if (is_new) alike->second = field;
  return sensors_by_name_[name] = field;
}

void Collector::open_layout(Table& table) {
  const Heading& heading = table.rows.heading();
  table.index = static_cast<std::int32_t>(all_.tables.size());
  TableLayout& layout = all_.tables.emplace_back(
      TableLayout{heading.source, files_, table.plan.readings.value.has_value()});
  for (std::size_t column = 0; column < heading.names.size(); ++column) {
    Field& field = all_.fields[table.fields[column]];
    const Use use = table.plan.uses[column];
    if (use == Use::sensor || use == Use::either) {
      Gauge gauge(table.rows, column, table.plan.statuses[column]);
      gauge.convert_to(differ_in_unit(field.name, heading.names[column])
                           ? std::string(split_unit(field.name).unit)
                           : field.unit);
      table.gauges.add(std::move(gauge));
      layout.fields.push_back(table.fields[column]);
      field.has_slot = true;
    }
    if (use == Use::dormant) table.dormant_columns.push_back(column);
    if (use != Use::none && (use != Use::sensor || field.meta_index >= 0)) {
      table.meta_columns.push_back(column);
      if (field.meta_index < 0) field.meta_index = meta_count_++;
    }
  }
  table.row.resize(layout.stride());
  table.steady = table.steady_columns();
}

void Collector::close_layout(Table& table) {
  for (const Gauge& gauge : table.gauges.all())
    count_cells(all_.fields[table.fields[gauge.column()]], gauge, table.spooled);
  for (const auto& [name, sensor] : table.sensors) {
    if (sensor.gauge) count_cells(all_.fields[sensor.field], *sensor.gauge, sensor.rows);
  }
  for (const std::size_t column : table.meta_columns) {
    const Use use = table.plan.uses[column];
    if (use == Use::metadata || use == Use::dormant)
      all_.fields[table.fields[column]].text_rows += table.spooled;
  }
  table.gauges = Gauges(table.rows);
  table.meta_columns.clear();
  table.dormant_columns.clear();
  table.spooled = 0;
}

// A historian writes "Pt Created" or the like until a sensor's first reading.
void Collector::wake_columns(Table& table) {
  const auto woken = std::ranges::find_if(table.dormant_columns, [&table](std::size_t column) {
    const std::string_view text = table.rows.text(column);
    double value = 0;
    return !text.empty() && text[0] <= '9' &&
           parse_plain_number(text, table.rows.decimal_mark(column), value);
  });
  if (woken == table.dormant_columns.end()) return;
  const std::size_t column = *woken;
  close_layout(table);
  table.plan.uses[column] = Use::either;
  open_layout(table);
  wake_columns(table);
}

}  // namespace fabtrace::io
