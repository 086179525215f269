#pragma once

#include <cstddef>

#include "fabtrace/move_log.hpp"
#include "io/table/reader.hpp"

namespace fabtrace::io {

/// A date, or a plain number in the caller's unit; NaN if the cell is missing.
inline double time_cell(const TableReader& table, std::size_t column,
                        const MoveReadOptions& options) {
  if (options.time_unit != 1) {
    if (const auto number = table.try_number(column)) return *number * options.time_unit;
  }
  return table.date(column);
}

}  // namespace fabtrace::io
