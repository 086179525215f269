#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "fabtrace/move_log.hpp"
#include "io/table/roles.hpp"

// An event log has a row for the start of each move, and another for its end.
namespace fabtrace::io {

enum class MoveEvent { arrival, start, end };

std::optional<MoveEvent> move_event(std::string_view word);

/// The free column that says which of those each row is.
Place find_lifecycle(const RoleFinder& finder);

/// `log` has a row for each of `events`, with its time as the start. The row that opens a move gets
/// the move's times, and the labels that it lacks. Returns which rows those are.
std::vector<bool> pair_events(MoveLog& log, std::span<const MoveEvent> events,
                              std::span<Labels* const> labels);

}  // namespace fabtrace::io
