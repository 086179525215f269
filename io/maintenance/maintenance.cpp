#include "fabtrace/maintenance.hpp"

#include <fmt/core.h>

#include <cmath>

#include "io/table/reader.hpp"
#include "io/text/names.hpp"
#include "io/text/usual_names.hpp"

namespace fabtrace {

std::vector<Maintenance> read_maintenance(const std::filesystem::path& path,
                                          const TextOptions& options) {
  io::TableReader table(path, options);
  auto chamber = table.guess(io::kChamberNames);
  auto date = table.guess({"date", "end", "end_time", "time", "timestamp", "datetime", "start"});
  if (table.names().size() == 2) {
    if (!date) date = chamber == 1 || table.kind(0) == io::ColumnKind::date ? 0 : 1;
    if (!chamber) chamber = 1 - *date;
  }
  if (!chamber || !date) {
    throw InputError(fmt::format("{} has the columns {}; name two of them chamber and date",
                                 table.source(), io::list_names(table.names())));
  }
  std::vector<Maintenance> maintenances;
  while (table.next()) {
    const double when = table.date(*date);
    if (std::isnan(when)) table.fail(*date, "the date is missing; fill it in or remove the row");
    maintenances.push_back({std::string(table.text(*chamber)), when});
  }
  return maintenances;
}

}  // namespace fabtrace
