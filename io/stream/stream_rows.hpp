#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/stream/stream_settings.hpp"
#include "io/table/clock.hpp"
#include "io/table/filter.hpp"
#include "io/table/statuses.hpp"

namespace fabtrace::io {

/// The rows of a live table that pass its filter, and the roles of its columns.
class StreamRows {
 public:
  explicit StreamRows(const StreamSettings& settings);
  StreamRows(const StreamRows&) = delete;
  StreamRows& operator=(const StreamRows&) = delete;

  /// False at the end. Throws BadRow.
  bool next();

  [[nodiscard]] const TableReader& table() const { return table_; }
  [[nodiscard]] const std::optional<Clock>& clock() const { return clock_; }
  [[nodiscard]] const ReadingColumns& readings() const { return readings_; }
  [[nodiscard]] const std::optional<Status>& status(std::size_t column) const {
    return statuses_[column];
  }
  /// The columns to watch, unless there is one row per reading.
  [[nodiscard]] const std::vector<std::size_t>& columns() const { return columns_; }

 private:
  void choose_columns(const RoleFinder& finder);
  void keep_resumed_columns();
  void check_chamber();

  const StreamSettings& settings_;
  TableReader table_;
  RowFilter filter_;
  bool any_passed_ = false;
  std::optional<Clock> clock_;
  ReadingColumns readings_;
  std::vector<std::optional<Status>> statuses_;
  std::vector<std::size_t> columns_;
  /// Each with its first cell, until a second has been warned of.
  std::vector<std::pair<std::size_t, std::string>> chamber_columns_;
};

}  // namespace fabtrace::io
