#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "io/table/roles.hpp"

namespace fabtrace::io {

enum class Trust { good, doubtful, bad };

/// A column that says whether the readings of another can be trusted.
class Status {
 public:
  Status(const TableReader& table, std::size_t column);

  [[nodiscard]] std::size_t column() const { return column_; }
  /// Of the table's current row, with its reading in the column `value`.
  [[nodiscard]] Trust trust(const TableReader& table, std::size_t value) const;

 private:
  enum class Codes { opc, zero_is_good, zero_is_bad };

  std::size_t column_;
  Codes codes_ = Codes::zero_is_good;
  bool may_be_state_;  ///< Of the tool, by its name.
};

/// For each column its status, if a free column is that: "Temp Quality" for "Temp", or "Quality"
/// for the `value` of a table of readings. Those are then taken.
std::vector<std::optional<Status>> find_statuses(RoleFinder& finder, Place value);

/// A free column that is Good on some rows of a run of the sample and Bad on others. One that stays
/// the same is the run's label.
Place find_status_of_rows(const RoleFinder& finder, std::span<const std::size_t> run);

/// What a historian or an instrument writes in place of a reading, such as "I/O Timeout".
bool is_fault_word(std::string_view text);

}  // namespace fabtrace::io
