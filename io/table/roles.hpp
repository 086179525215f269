#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "io/table/reader.hpp"

namespace fabtrace::io {

/// A part that a column can play, in any kind of table. Each has a row of usual names.
enum class Role {
  run,
  row_id,
  lot,
  carrier,
  slot,
  step,
  chamber,
  tool,
  recipe,
  counter,
  time,
  start,
  start_of_any_kind,
  day,
  time_of_day,
  fraction,
  calendar,
  sensor_name,
  other_sensor_name,
  value,
  other_value,
  unit,
  status,
  spectral_axis,
  remark,
  maintenance_date,
  move_lot,
  product,
  operation,
  move_start,
  move_end,
  arrival,
  stage,
  layer,
  move_tool,
  tool_group,
  priority,
  lot_type,
  lifecycle,
  event_time,
  tool_state,
  state_start,
  state_end,
  route,
  updated,
};

/// As name_key, and without a unit in brackets.
std::string role_key(std::string_view name);
/// The place of `key` among the role's names; earlier ones are preferred.
std::optional<std::size_t> rank_in(Role role, std::string_view key);
/// Whether a column's name is among them.
bool is_named_as(Role role, std::string_view name);
/// Whether a column of numbers with this name may hold dates.
bool is_named_as_date(std::string_view name);

/// The columns of "Tool,Chamber", unless one column has that name.
std::vector<std::string> key_parts(std::span<const std::string> names, const std::string& given);
/// The cells of a composite key, joined by "/"; empty if all are. May point into `scratch`.
std::string_view key_text(const TableReader& table, std::span<const std::size_t> columns,
                          std::string& scratch);

/// Gives the columns of one table their roles, each column one.
class RoleFinder {
 public:
  using Suits = std::function<bool(std::size_t column)>;

  explicit RoleFinder(const TableReader& table);

  [[nodiscard]] const TableReader& table() const { return *table_; }
  /// What the user has named is taken first, so that no guess gets it.
  void reserve(std::span<const std::string> names);
  Place take(Place column);
  [[nodiscard]] bool taken(std::size_t column) const { return taken_[column]; }

  /// The free column with the most usual name.
  [[nodiscard]] Place free(Role role, const Suits& suits = {}) const;
  [[nodiscard]] Place free(Role role, ColumnKind kind) const;
  [[nodiscard]] Place first_free(const Suits& suits) const;

  /// The column that is `given`, nothing for "none", and else `guess`, which is then told.
  Place settle(std::string_view option_name, const std::string& given, Place guess);
  void tell_guess(std::string_view option_name, const std::string& value);
  /// As options; empty if there were none.
  [[nodiscard]] const std::string& guesses() const { return guesses_; }

 private:
  const TableReader* table_;
  std::vector<std::string> keys_;
  std::vector<bool> taken_;
  std::string guesses_;
};

/// Of a table of one row per reading.
struct ReadingColumns {
  Place name;
  Place value;
  Place unit;
};

/// All are empty for a table with a column for each sensor, and where one of `filters` leaves one
/// sensor.
ReadingColumns find_reading_columns(RoleFinder& finder, const std::string& name,
                                    const std::string& value,
                                    std::span<const RunFilter> filters = {});

/// `tool` is set if it was not named, but may tell apart chambers of the same name.
struct ChamberColumns {
  std::vector<std::size_t> parts;
  Place tool;
};
ChamberColumns find_chamber_columns(RoleFinder& finder, const std::string& given);

/// Takes the names of the two columns.
void note_chambers_with_tool(Notes& notes, const std::string& tool, const std::string& chamber);

/// Learns whether some name stands under several owners, as PM1 does on every tool and wafer 1 in
/// every lot.
class SharedNames {
 public:
  void add(const std::string& owner, const std::string& name);
  [[nodiscard]] bool any() const { return any_; }
  /// "owner/name" if so.
  [[nodiscard]] std::string full(const std::string& owner, const std::string& name) const;

 private:
  std::unordered_map<std::string, std::string> owners_;
  bool any_ = false;
};

}  // namespace fabtrace::io
