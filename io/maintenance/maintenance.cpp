#include "io/maintenance/maintenance.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/table/timeline.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

struct MaintenanceRow {
  std::string tool;  ///< Empty unless the table has a column for each.
  std::string chamber;
  double date;
};

std::vector<MaintenanceRow> read_maintenance_rows(TableReader& table) {
  RoleFinder finder(table);
  const auto [parts, tool] = find_chamber_columns(finder, "");
  Place chamber = parts.empty() ? Place() : parts[0];
  Place date = finder.free(Role::maintenance_date);
  if (!date)
    date =
        finder.first_free([&table](auto column) { return table.kind(column) == ColumnKind::date; });
  if (table.names().size() == 2) {
    if (!date) date = chamber == 1 ? 0 : 1;
    if (!chamber) chamber = 1 - *date;
  }
  if (!chamber || !date) {
    throw InputError(fmt::format("{} has the columns {}; name two of them chamber and date",
                                 table.source(), list_names(table.names())));
  }
  const Clock clock(table, *date);
  StrayDates dates;
  std::vector<MaintenanceRow> rows;
  while (table.next()) {
    const double when = clock.read_dated().seconds;
    if (table.missing(*date))
      table.fail(*date, "the date is missing; fill it in or remove the row");
    // One that has not ended is noted for its date.
    if (std::isnan(when)) continue;
    dates.add(when, table, *date);
    rows.push_back(
        {std::string(tool ? table.text(*tool) : ""), std::string(table.text(*chamber)), when});
  }
  dates.judge(table.notes(), "and kept");
  return rows;
}

// Each chamber, with its tool if the runs say.
std::set<std::pair<std::string, std::string>> chambers_of(const RunCatalog& catalog) {
  const auto& names = catalog.meta_columns;
  const auto tool =
      std::ranges::find_if(names, [](auto& name) { return is_named_as(Role::tool, name); });
  std::set<std::pair<std::string, std::string>> chambers;
  for (const RunInfo& run : catalog.runs)
    chambers.emplace(run.chamber, tool == names.end() ? "" : run.meta[tool - names.begin()]);
  return chambers;
}

bool concerns(const MaintenanceRow& row, const std::string& chamber, const std::string& tool) {
  if (row.tool.empty()) return row.chamber == chamber || (!tool.empty() && row.chamber == tool);
  if (row.chamber.empty()) return row.tool == tool || row.tool == chamber;
  return row.tool + "/" + row.chamber == chamber || row.tool == chamber ||
         (row.chamber == chamber && (tool.empty() || tool == row.tool));
}

}  // namespace

std::vector<Maintenance> read_maintenance_of(const RunCatalog& runs,
                                             const std::filesystem::path& path,
                                             const TextOptions& options, const Monitor& monitor) {
  TableReader table(path, options, {.monitor = monitor});
  const std::vector<MaintenanceRow> rows = read_maintenance_rows(table);
  table.notes().warn(monitor);
  const auto chambers = chambers_of(runs);
  SharedNames names;
  for (const MaintenanceRow& row : rows) names.add(row.tool, row.chamber);
  // PM1 of another tool must not pass for this one.
  for (const auto& [chamber, tool] : chambers) names.add(tool, chamber);
  std::vector<Maintenance> maintenances;
  for (const MaintenanceRow& row : rows) {
    std::set<std::string> concerned;
    for (const auto& [chamber, tool] : chambers) {
      if (concerns(row, chamber, tool)) concerned.insert(chamber);
    }
    if (concerned.empty()) concerned.insert(names.full(row.tool, row.chamber));
    for (const std::string& chamber : concerned) maintenances.push_back({chamber, row.date});
  }
  return maintenances;
}

}  // namespace fabtrace::io

namespace fabtrace {

std::vector<Maintenance> read_maintenance(const std::filesystem::path& path,
                                          const TextOptions& options) {
  return io::read_maintenance_of({}, path, options, {});
}

}  // namespace fabtrace
