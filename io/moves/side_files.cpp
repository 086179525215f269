#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "fabtrace/move_log.hpp"
#include "io/moves/times.hpp"
#include "io/table/reader.hpp"
#include "io/text/names.hpp"

namespace fabtrace {
namespace {

io::TableReader open_side_file(const std::filesystem::path& path, const MoveReadOptions& options) {
  // A header line or a delimiter that was given describes the log alone.
  TextOptions text = options.text;
  text.header_line.reset();
  text.delimiter = 0;
  return io::TableReader(path, text, {.monitor = options.monitor, .checksum = options.checksums});
}

/// The column named as in the log, or else by one of the usual names.
std::optional<std::size_t> side_column(const io::TableReader& table, const std::string& as_in_log,
                                       std::initializer_list<std::string_view> usual) {
  const auto found = as_in_log.empty() ? std::nullopt : table.find(as_in_log);
  return found ? found : table.guess(usual);
}

std::size_t needed_side_column(const io::TableReader& table, const std::string& as_in_log,
                               std::initializer_list<std::string_view> usual) {
  if (const auto found = side_column(table, as_in_log, usual)) return *found;
  throw InputError(fmt::format("{}: no column is named \"{}\"; rename one of {}", table.source(),
                               *usual.begin(), io::list_names(table.names())));
}

double needed_time(const io::TableReader& table, std::size_t column,
                   const MoveReadOptions& options) {
  const double time = io::time_cell(table, column, options);
  if (std::isnan(time)) table.fail(column, "the date is missing; add it or delete the row");
  return time;
}

std::string needed_text(const io::TableReader& table, std::size_t column) {
  if (table.text(column).empty())
    table.fail(column, "the cell is empty; fill it or delete the row");
  return std::string(io::plain_label(table.text(column)));
}

ToolState tool_state_cell(const io::TableReader& table, std::size_t column) {
  // In the order of ToolState, with the states of SEMI E10 among them.
  static const std::array<std::vector<std::string>, 5> kSpellings{
      {{"available", "up", "idle", "productive", "standby", "running", "busy"},
       {"repair", "down", "breakdown", "failure", "unscheduleddown", "unscheduleddowntime"},
       {"maintenance", "pm", "scheduleddown", "scheduleddowntime"},
       {"setup", "engineering", "qualification"},
       {"shutdown", "off", "nonscheduled"}}};
  const std::string key = io::name_key(table.text(column));
  for (std::size_t state = 0; state < kSpellings.size(); ++state) {
    if (std::ranges::count(kSpellings[state], key) > 0) return static_cast<ToolState>(state);
  }
  table.fail(column,
             io::in_quotes(table.text(column)) +
                 " is no tool state; use available, repair, maintenance, setup or shutdown");
}

}  // namespace

void read_tool_states(const std::filesystem::path& path, MoveLog& log,
                      const MoveReadOptions& options) {
  io::TableReader table = open_side_file(path, options);
  const MoveColumns& named = options.columns;
  const std::size_t tool = needed_side_column(
      table, named.tool, {"tool", "tool id", "equipment", "machine", "resource"});
  const std::size_t state = needed_side_column(table, "", {"state", "status", "tool state"});
  const std::size_t start =
      needed_side_column(table, named.start, {"start", "start time", "time", "timestamp", "from"});
  const auto end = side_column(table, named.end, {"end", "end time", "to", "until"});
  while (table.next()) {
    ToolEvent event{needed_text(table, tool), tool_state_cell(table, state),
                    needed_time(table, start, options)};
    if (end) event.end = io::time_cell(table, *end, options);
    log.tool_events.push_back(std::move(event));
  }
  log.inputs.push_back(table.input());
}

void read_active_routes(const std::filesystem::path& path, MoveLog& log,
                        const MoveReadOptions& options) {
  io::TableReader table = open_side_file(path, options);
  const MoveColumns& named = options.columns;
  const std::size_t operation =
      needed_side_column(table, named.operation, {"operation", "activity", "step"});
  const std::array keys{side_column(table, named.product, {"product", "part"}),
                        side_column(table, named.stage, {"stage"}),
                        table.guess({"route", "route id"})};
  const auto updated = table.guess({"updated", "update time", "valid from"});
  std::map<std::array<std::string, 3>, std::size_t> routes;
  while (table.next()) {
    std::array<std::string, 3> key;
    for (std::size_t part = 0; part < keys.size(); ++part) {
      if (keys[part]) key[part] = io::plain_label(table.text(*keys[part]));
    }
    const auto [entry, added] = routes.try_emplace(key, log.active_routes.size());
    if (added) log.active_routes.push_back({.product = key[0], .stage = key[1]});
    ActiveRoute& route = log.active_routes[entry->second];
    route.operations.push_back(needed_text(table, operation));
    if (updated) route.updated = std::fmax(route.updated, io::time_cell(table, *updated, options));
  }
  log.inputs.push_back(table.input());
}

void read_holidays(const std::filesystem::path& path, MoveLog& log,
                   const MoveReadOptions& options) {
  io::TableReader table = open_side_file(path, options);
  // In a bare list of dates, the first may have been taken for the header.
  const auto first = parse_date(table.names().front(), options.text.date_order);
  if (first) log.holidays.push_back(*first);
  const std::size_t date =
      first || table.names().size() == 1 ? 0 : needed_side_column(table, "", {"date", "day"});
  while (table.next()) log.holidays.push_back(needed_time(table, date, options));
  log.inputs.push_back(table.input());
}

}  // namespace fabtrace
