// Tells clocks from measurements by how they move.
#include <algorithm>
#include <map>
#include <utility>

#include "io/table/clock.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

/// A clock goes the wrong way on at most one row in so many.
constexpr std::size_t kRowsForEachSlip = 10;
/// Fewer measurements than this may well all rise by chance.
constexpr std::size_t kLeastChanges = 5;

}  // namespace

bool Movement::rises_steadily() const {
  return rises > restarts && kRowsForEachSlip * (falls - restarts) <= rises;
}

bool Movement::falls_steadily() const { return falls > 0 && kRowsForEachSlip * rises <= falls; }

Movement movement_of(const TableReader& table, std::size_t column,
                     std::span<const std::size_t> keys) {
  const auto& sample = table.heading().sample;
  std::vector<double> times(sample.size());
  double least = INFINITY;
  for (std::size_t row = 0; row < sample.size(); ++row)
    least = std::fmin(least, times[row] = table.sampled_time(row, column));
  Movement moves;
  std::map<std::string, double> latest;
  std::vector<double> rises;
  for (std::size_t row = 0; row < sample.size(); ++row) {
    if (!std::isfinite(times[row])) continue;
    std::string key;
    for (const std::size_t part : keys) key.append(sample[row][part]).append(1, '\0');
    const auto [entry, is_new] = latest.try_emplace(key, times[row]);
    const double move = times[row] - std::exchange(entry->second, times[row]);
    if (is_new) continue;
    if (move > 0) rises.push_back(move);
    moves.ties += move == 0 ? 1 : 0;
    moves.falls += move < 0 ? 1 : 0;
    // A temperature also comes back to its least value, but not to zero.
    moves.restarts += move < 0 && times[row] == least && least <= 1 ? 1 : 0;
  }
  moves.series = latest.size();
  moves.rises = rises.size();
  if (rises.empty()) return moves;
  std::ranges::sort(rises);
  const double pace = rises[rises.size() / 2];
  const auto near_pace = std::ranges::count_if(
      rises, [pace](double rise) { return std::abs(rise - pace) <= pace / 4; });
  moves.even = rises.size() > 1 && 4 * near_pace >= 3 * std::ssize(rises);
  return moves;
}

bool is_unnamed_clock(const TableReader& table, std::size_t column,
                      std::span<const std::size_t> keys) {
  if (table.kind(column) != ColumnKind::number) return false;
  const std::string& name = table.names()[column];
  const auto [stem, seconds] = split_time_unit(name);
  const bool short_name = stem == "t" || stem == "ts" || stem == "sample";
  const bool hints = short_name || stem == "xvalue" || (stem.empty() && seconds) ||
                     stem.find("time") != stem.npos || stem.find("elapsed") != stem.npos ||
                     stem.find("epoch") != stem.npos;
  if (!hints) return false;
  const std::string_view unit =
      table.units()[column].empty() ? split_unit(name).unit : table.units()[column];
  if (is_known_unit(unit) && !seconds_in(unit)) return false;
  const Movement moves = movement_of(table, column, keys);
  const bool unit_of_time = seconds || seconds_in(unit);
  // A capital T is a temperature as often as not.
  if (short_name && (unit_of_time || split_unit(name).name != "T")) {
    return moves.rises + moves.falls + moves.ties == 0 || moves.rises_steadily() ||
           moves.falls_steadily();
  }
  return moves.rises_steadily() && (moves.even || table.date_count(column) != DateCount::none);
}

Place guess_row_clock(const RoleFinder& finder) {
  const TableReader& table = finder.table();
  if (table.names().size() == 1) return std::nullopt;
  const auto is_date = [&table](std::size_t column) {
    return table.kind(column) == ColumnKind::date;
  };
  const auto counts_time = [&](std::size_t column) {
    return is_date(column) || is_counter(table, column);
  };
  Place clock = finder.free(Role::event_time, counts_time);
  if (!clock) clock = finder.first_free(is_date);
  if (!clock) clock = finder.free(Role::time, counts_time);
  return clock ? clock : finder.first_free([&table](std::size_t column) {
    return is_unnamed_clock(table, column) && is_counter(table, column);
  });
}

bool is_counter(const TableReader& table, std::size_t column) {
  if (table.names().size() == 1) return false;
  const std::string& name = table.names()[column];
  for (const Role role : {Role::counter, Role::run, Role::row_id, Role::lot, Role::carrier}) {
    if (is_named_as(role, name)) return true;
  }
  const std::string key = name_key(name);
  if (rank_in(Role::event_time, key) || key == "start") return true;
  // "Process Time" and "Time (s)" may be how long each run took.
  const std::string stem = split_time_unit(name).stem;
  const bool named_as_clock = rank_in(Role::time, stem) || rank_in(Role::time, key);
  if (!named_as_clock && !is_unnamed_clock(table, column)) return false;
  const Movement moves = movement_of(table, column);
  const std::size_t changes = moves.rises + moves.falls;
  const bool steady = moves.rises_steadily() || moves.falls_steadily();
  if (rank_in(Role::event_time, stem)) return changes == 0 || steady;
  return steady && changes >= kLeastChanges && 2 * changes > moves.ties;
}

}  // namespace fabtrace::io
