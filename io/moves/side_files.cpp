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
  TextOptions text = io::for_side_file(options.text);
  text.decimal = options.text.decimal;
  return io::TableReader(path, text, {.monitor = options.monitor, .checksum = options.checksums});
}

void close_side_file(const io::TableReader& table, MoveLog& log) {
  io::add_notes(log, table.notes());
  log.inputs.push_back(table.input());
}

/// The column named as in the log, or else by one of the usual names.
io::Place side_column(const io::TableReader& table, const std::string& as_in_log, io::Role role) {
  const auto found = as_in_log.empty() ? std::nullopt : table.find(as_in_log);
  return found ? found : io::RoleFinder(table).free(role);
}

std::size_t needed_side_column(const io::TableReader& table, const std::string& as_in_log,
                               io::Role role, const char* usual) {
  if (const auto found = side_column(table, as_in_log, role)) return *found;
  throw InputError(fmt::format("{}: no column is named \"{}\"; rename one of {}", table.source(),
                               usual, io::list_names(table.names())));
}

double needed_time(const io::TableReader& table, const io::Clock& clock) {
  const double time = clock.read_dated().seconds;
  if (std::isnan(time)) table.fail(clock.column(), "the date is missing; add it or delete the row");
  return time;
}

std::optional<io::Clock> side_clock(const io::TableReader& table, io::Place column,
                                    const MoveReadOptions& options) {
  return column ? std::optional(io::move_clock(table, *column, options)) : std::nullopt;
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
  const std::size_t tool = needed_side_column(table, named.tool, io::Role::move_tool, "tool");
  const std::size_t state = needed_side_column(table, "", io::Role::tool_state, "state");
  const io::Clock start = io::move_clock(
      table, needed_side_column(table, named.start, io::Role::state_start, "start"), options);
  const auto end = side_clock(table, side_column(table, named.end, io::Role::state_end), options);
  while (table.next()) {
    ToolEvent event{needed_text(table, tool), tool_state_cell(table, state),
                    needed_time(table, start)};
    if (end) event.end = end->read_dated().seconds;
    log.tool_events.push_back(std::move(event));
  }
  close_side_file(table, log);
}

void read_active_routes(const std::filesystem::path& path, MoveLog& log,
                        const MoveReadOptions& options) {
  io::TableReader table = open_side_file(path, options);
  const MoveColumns& named = options.columns;
  const std::size_t operation =
      needed_side_column(table, named.operation, io::Role::operation, "operation");
  const std::array keys{side_column(table, named.product, io::Role::product),
                        side_column(table, named.stage, io::Role::stage),
                        side_column(table, "", io::Role::route)};
  const auto updated = side_clock(table, side_column(table, "", io::Role::updated), options);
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
    if (updated) route.updated = std::fmax(route.updated, updated->read_dated().seconds);
  }
  close_side_file(table, log);
}

void read_holidays(const std::filesystem::path& path, MoveLog& log,
                   const MoveReadOptions& options) {
  // A holiday is a day of the calendar, in any zone.
  MoveReadOptions plain = options;
  plain.text.zone.clear();
  io::TableReader table = open_side_file(path, plain);
  // In a bare list of dates, the first may have been taken for the header.
  const auto first = parse_date(table.names().front(), options.text.date_order);
  if (first) log.holidays.push_back(*first);
  const std::size_t date =
      first || table.names().size() == 1 ? 0 : needed_side_column(table, "", io::Role::day, "date");
  const io::Clock clock = io::move_clock(table, date, options);
  while (table.next()) log.holidays.push_back(needed_time(table, clock));
  close_side_file(table, log);
}

}  // namespace fabtrace
