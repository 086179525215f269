#include "io/stream/stream_rows.hpp"

#include <algorithm>

#include "io/option_names.hpp"
#include "io/table/readings.hpp"
#include "io/table/reshape.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

Source open_live(const StreamSettings& settings, Reading reading, const Monitor& monitor) {
  const ReadOptions options{.columns = {.time = settings.time,
                                        .sensor_name = settings.sensor_name,
                                        .value = settings.value},
                            .where = settings.where};
  Source source = open_source(settings.path, settings.text, {reading, monitor});
  // A state from before such files were understood follows their columns as they stand.
  const auto is_clock = [](const std::string& name) {
    return name_key(name).ends_with("time") || is_named_as(Role::calendar, name);
  };
  if (std::ranges::none_of(settings.resumed, is_clock))
    source = with_one_clock(with_one_date(std::move(source), options), options);
  return with_facts(std::move(source), options, false);
}

Place stream_clock(RoleFinder& finder, const StreamSettings& settings) {
  return finder.settle("time", settings.time, guess_row_clock(finder));
}

bool runs_backwards(const TableReader& table, const StreamSettings& settings) {
  RoleFinder finder(table);
  const Place column = stream_clock(finder, settings);
  return column && Clock(table, *column).is_newest_first();
}

bool can_be_reversed(const StreamSettings& settings) {
  std::error_code unknown;
  return !settings.follow && std::filesystem::is_regular_file(settings.path, unknown);
}

Source open_stream(const StreamSettings& settings) {
  const bool backwards =
      can_be_reversed(settings) &&
      runs_backwards(TableReader(open_live(settings, Reading::live, {}), settings.text), settings);
  Source source =
      open_live(settings, settings.follow ? Reading::follow : Reading::live, settings.monitor);
  if (!backwards) return source;
  settings.monitor.warn(
      "the newest row is first, so the rows are watched, and counted, from the last");
  return reversed(std::move(source));
}

// Words such as "Pt Created" stand in for readings that come later.
bool holds_fault_words(const TableReader& table, std::size_t column) {
  const std::string& name = table.names()[column];
  return !is_named_as(Role::status, name) &&
         std::ranges::all_of(table.heading().sample,
                             [column](const auto& row) { return is_fault_word(row[column]); });
}

}  // namespace

StreamRows::StreamRows(const StreamSettings& settings)
    : settings_(settings), table_(open_stream(settings), settings.text), filter_(settings.where) {
  table_.notes().warn_at_once(settings.monitor);
  filter_.open(table_);
  RoleFinder finder(table_);
  finder.reserve(settings.columns);
  finder.reserve(settings.ignore);
  const auto is_column = [this](const std::string& name) { return table_.find(name).has_value(); };
  if (settings.resumed.empty() || !std::ranges::all_of(settings.resumed, is_column)) {
    readings_ = find_reading_columns(finder, settings.sensor_name, settings.value, settings.where);
  } else if (RoleFinder trial = finder; find_reading_columns(trial, "", "", settings.where).name) {
    settings.monitor.warn(
        "the state follows the readings of all sensors as one series; start a new state to watch "
        "each");
  }
  if (const Place column = stream_clock(finder, settings)) {
    for (const std::size_t part : clock_.emplace(table_, *column).columns()) finder.take(part);
    if (!can_be_reversed(settings) && clock_->is_newest_first()) {
      settings.monitor.warn(
          "the newest row is first, so rises are seen as falls; give the rows as a file, oldest "
          "first or not followed");
    }
  }
  for (const Role role : {Role::chamber, Role::tool}) {
    const Place column = table_.names().size() > 1 ? finder.take(finder.free(role)) : std::nullopt;
    if (column) chamber_columns_.emplace_back(*column, "");
  }
  statuses_ = find_statuses(finder, readings_.value);
  for (const std::size_t column : filter_.columns()) finder.take(column);
  if (!readings_.name) choose_columns(finder);
}

void StreamRows::choose_columns(const RoleFinder& finder) {
  for (const auto& name : settings_.columns) columns_.push_back(table_.require(name, "columns"));
  if (!columns_.empty()) return;
  for (const auto& name : settings_.ignore) static_cast<void>(table_.require(name, "ignore"));
  for (std::size_t column = 0; column < table_.names().size(); ++column) {
    if (finder.taken(column)) continue;
    const ColumnKind kind = table_.kind(column);
    const bool numeric = kind == ColumnKind::number || kind == ColumnKind::empty ||
                         holds_switch(table_, column) || holds_fault_words(table_, column);
    if (numeric && !is_counter(table_, column)) columns_.push_back(column);
  }
  keep_resumed_columns();
  if (columns_.empty()) {
    throw InputError(message("{} has no column of measurements among {}; name one with `columns`",
                             table_.source(), list_names(table_.names())));
  }
}

// Which columns pass for measurements depends on the first rows and on the release. A state goes on
// with its own, unless the user or the file has since left one out or added one of plain numbers.
void StreamRows::keep_resumed_columns() {
  std::vector<std::size_t> resumed;
  for (const std::string& name : settings_.resumed) {
    const Place column = table_.find(name);
    if (!column || find_name(settings_.ignore, name)) return;
    resumed.push_back(*column);
  }
  const auto is_new = [&](std::size_t column) {
    const auto is_limit = [column](const auto& row) {
      return row[column].starts_with('<') || row[column].starts_with('>');
    };
    return std::ranges::count(resumed, column) == 0 &&
           table_.heading().kinds[column] == ColumnKind::number &&
           std::ranges::none_of(table_.heading().sample, is_limit);
  };
  if (!resumed.empty() && std::ranges::none_of(columns_, is_new)) {
    std::ranges::sort(resumed);
    columns_ = resumed;
  }
}

bool StreamRows::next() {
  while (table_.next()) {
    if (filter_.passes()) {
      check_chamber();
      return any_passed_ = true;
    }
    // A file that is followed has no end at which to say so.
    if (!any_passed_ && settings_.follow && !table_.ready())
      filter_.warn_of_unknown_values(settings_.monitor);
  }
  filter_.warn_of_unknown_values(settings_.monitor);
  return false;
}

void StreamRows::check_chamber() {
  for (auto& [column, first] : chamber_columns_) {
    const std::string_view chamber = table_.text(column);
    if (first.empty()) first = chamber;
    if (chamber.empty() || chamber == first) continue;
    settings_.monitor.warn(message(
        "rows of {} and {} are watched as one series; watch each by itself with `where='{}={}'`",
        in_quotes(first), in_quotes(chamber), table_.names()[column], first));
    chamber_columns_.clear();
    return;
  }
}

}  // namespace fabtrace::io
