#include "io/features/table_layout.hpp"

#include <algorithm>

#include "io/table/readings.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

void find_run_columns(FeatureLayout& layout, RoleFinder& finder,
                      const std::vector<std::string>& given, FeatureUse use) {
  const TableReader& table = finder.table();
  layout.slot = finder.free(Role::slot);
  Place guess = finder.free(Role::row_id);
  if (!guess && (use == FeatureUse::quality || layout.readings.name)) guess = layout.slot;
  if (!guess && use == FeatureUse::quality)
    guess = finder.first_free([](std::size_t) { return true; });
  if (table.names().size() == 1 && use == FeatureUse::features) guess.reset();
  for (const std::string& name : given.empty() ? std::vector<std::string>(1) : given) {
    if (const Place column = finder.settle("run", name, guess)) layout.run.push_back(*column);
  }
}

void find_clock(FeatureLayout& layout, RoleFinder& finder, const ColumnRoles& roles) {
  const TableReader& table = finder.table();
  Place dates = finder.free(Role::start, ColumnKind::date);
  if (!dates)
    dates =
        finder.first_free([&table](auto column) { return table.kind(column) == ColumnKind::date; });
  const Place time = finder.settle("time", roles.time, std::nullopt);
  Place column = finder.settle("start", roles.start, dates);
  // A plain number dates nothing, but shows whether the newest row is first.
  if (!column && roles.start.empty() && roles.time != "none")
    column = time ? time : guess_row_clock(finder);
  if (!column) return;
  for (const std::size_t part : layout.clock.emplace(table, *column).columns()) finder.take(part);
}

}  // namespace

FeatureLayout feature_layout(const TableReader& table, const ReadOptions& options,
                             const RowFilter& filter, FeatureUse use) {
  const ColumnRoles& roles = options.columns;
  FeatureLayout layout;
  RoleFinder finder(table);
  for (const auto* names : {&roles.run, &roles.sensors, &roles.ignore}) finder.reserve(*names);
  for (const auto& name : roles.meta) finder.take(table.require(name, "meta"));
  layout.readings = find_reading_columns(finder, roles.sensor_name, roles.value, options.where);
  find_run_columns(layout, finder, roles.run, use);
  if (table.names().size() > 1) {
    // The lot may be a part of the run id too.
    layout.lot = RoleFinder(table).free(Role::lot);
    layout.carrier = RoleFinder(table).free(Role::carrier);
    layout.chamber = find_chamber_columns(finder, roles.chamber);
    finder.take(layout.chamber.tool);
    layout.recipe = finder.settle("recipe", roles.recipe, finder.free(Role::recipe));
    find_clock(layout, finder, roles);
  }
  if (use == FeatureUse::quality) layout.clock.reset();
  layout.guesses = finder.guesses();
  layout.statuses = find_statuses(finder, layout.readings.value);
  for (const std::size_t column : filter.columns()) finder.take(column);
  const bool wide = !layout.readings.name;
  for (const auto& name : wide ? roles.ignore : std::vector<std::string>())
    finder.take(table.require(name, "ignore"));
  for (const auto& name : wide ? roles.sensors : std::vector<std::string>())
    layout.features.push_back(table.require(name, "sensors"));
  for (std::size_t column = 0; column < table.names().size() && roles.sensors.empty(); ++column) {
    if (finder.taken(column)) continue;
    const ColumnKind kind = table.kind(column);
    const bool numeric = kind == ColumnKind::number || kind == ColumnKind::empty ||
                         may_hold_numbers_later(table, column) || holds_switch(table, column);
    (wide && numeric && !is_counter(table, column) ? layout.features : layout.unused)
        .push_back(column);
  }
  return layout;
}

}  // namespace fabtrace::io
