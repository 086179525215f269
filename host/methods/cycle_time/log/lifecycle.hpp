#pragma once

#include <span>
#include <string>

#include "fabtrace/cycle_time.hpp"
#include "host/methods/cycle_time/log/history.hpp"

namespace fabtrace::cycle_time {

/// Where routes begin and end, which a move log doesn't say.
struct Lifecycle {
  Table settle;  ///< Move::settle, by visit, else by place, else by operation.
  double settle_elsewhere = kNever;
  double stop_after = kNever;  ///< Silence that shows an unfinished lot to have left the fab.
  double warm_up = 0;          ///< Lots that were in the fab when a log began show up within this.
  Table mid_route;             ///< The operations at which routes don't begin.
};

Lifecycle learn_lifecycle(const History& history, std::span<const std::string> final_operations);

/// Sets each move's `settle`, and each lot's status.
void apply_lifecycle(const Lifecycle& lifecycle, History& history);

LotCounts count_lots(const History& history);
void note_lots(const LotCounts& counts, std::vector<DataNote>& notes);

/// Whether, at `time`, the lot had left an ending too recently to tell if it would go on.
bool may_have_finished(const History& history, const Lot& lot, double time);

/// What was known at `time`: the lot's finish, or else a time by which it had not finished.
double finish_at_least(const Lifecycle& lifecycle, const History& history, const Lot& lot,
                       double time);

}  // namespace fabtrace::cycle_time
