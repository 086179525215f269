#include "host/core/runs/maintenance.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "io/option_names.hpp"
#include "io/text/names.hpp"

namespace fabtrace::runs {

void check_maintenance(std::span<const Maintenance> maintenances, const RunCatalog& catalog,
                       const Monitor& monitor) {
  if (maintenances.empty()) return;
  std::set<std::string> known;
  bool any_date = false;
  for (const RunInfo& run : catalog.runs) {
    known.insert(run.chamber);
    any_date = any_date || run.start.has_value();
  }
  if (!any_date) {
    throw InputError(io::spelled(
        "maintenances are placed by date, and the runs have none; name their column with `start`"));
  }
  std::set<std::string> named;
  for (const Maintenance& maintenance : maintenances) named.insert(maintenance.chamber);
  std::vector<std::string> unknown;
  std::ranges::set_difference(named, known, std::back_inserter(unknown));
  if (unknown.empty()) return;
  if (unknown.front().empty()) unknown.front() = "a chamber with no name";
  const std::vector<std::string> chambers(known.begin(), known.end());
  monitor.warn(fmt::format("the maintenances of {} are not used: {}", io::list_names(unknown, 5),
                           chambers.back().empty()
                               ? io::spelled("the data names no chambers; give `chamber`")
                               : "the data's chambers are " + io::list_names(chambers, 5)));
}

std::vector<Break> breaks_of(const Group& group, std::span<const Maintenance> maintenances,
                             const RunCatalog& catalog) {
  std::map<std::size_t, double> dates;
  for (const Maintenance& maintenance : maintenances) {
    if (maintenance.chamber != group.chamber) continue;
    const auto first = std::ranges::find_if(group.runs, [&](std::size_t run) {
      return catalog.runs[run].start && *catalog.runs[run].start >= maintenance.date;
    });
    if (first == group.runs.begin() || first == group.runs.end()) continue;
    double& date = dates.try_emplace(first - group.runs.begin(), maintenance.date).first->second;
    date = std::max(date, maintenance.date);
  }
  std::vector<Break> breaks;
  breaks.reserve(dates.size());
  for (const auto& [after, date] : dates) breaks.push_back({date, after});
  return breaks;
}

}  // namespace fabtrace::runs
