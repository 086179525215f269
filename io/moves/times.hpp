#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>

#include "fabtrace/move_log.hpp"
#include "io/table/clock.hpp"

namespace fabtrace::io {

/// Reads dates, and plain numbers in the caller's unit if one is given.
inline Clock move_clock(const TableReader& table, std::size_t column,
                        const MoveReadOptions& options) {
  return {table, column, options.time_unit != 1 ? std::optional(options.time_unit) : std::nullopt};
}

inline void add_notes(MoveLog& log, const Notes& notes) {
  std::ranges::move(notes.told(), std::back_inserter(log.notes));
}

}  // namespace fabtrace::io
