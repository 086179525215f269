#pragma once

#include "host/methods/cycle_time/forecast/routes.hpp"
#include "host/methods/cycle_time/log/tool_groups.hpp"

namespace fabtrace::cycle_time {

/// The active routes that `policy` keeps, with the shares of lots that took them since the latest
/// of their updates. Adds operations that no lot has seen to the history's names.
RouteChoices weigh_active_routes(std::span<const ActiveRoute> routes, RoutePolicy policy,
                                 const RouteBook& book, const ToolGroups& groups, History& history);

/// The mean square, over stages, of the share of lots that take another way in the `window`
/// before the history's end than `active` says.
double route_deviation(const RouteChoices& active, const RouteBook& book, const History& history,
                       double window);

}  // namespace fabtrace::cycle_time
