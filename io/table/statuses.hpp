#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "io/table/roles.hpp"

namespace fabtrace::io {

/// A column that says whether the readings of another can be trusted.
class Status {
 public:
  Status(const TableReader& table, std::size_t column);

  [[nodiscard]] std::size_t column() const { return column_; }
  /// Of the table's current row.
  [[nodiscard]] bool is_bad(const TableReader& table) const;

 private:
  enum class Codes { opc, zero_is_good, zero_is_bad };

  std::size_t column_;
  Codes codes_ = Codes::zero_is_good;
};

/// For each column its status, if a free column is that: "Temp Quality" for "Temp", or "Quality"
/// for the `value` of a table of readings. Those are then taken.
std::vector<std::optional<Status>> find_statuses(RoleFinder& finder, Place value);

/// What a historian or an instrument writes in place of a reading, such as "I/O Timeout".
bool is_fault_word(std::string_view text);

}  // namespace fabtrace::io
