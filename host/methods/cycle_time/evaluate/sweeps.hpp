#pragma once

#include "host/methods/cycle_time/evaluate/baselines.hpp"
#include "host/methods/cycle_time/evaluate/experiments.hpp"

namespace fabtrace::cycle_time {

/// The errors of the experiments and of the rolling mean, for each of the published windows that
/// fits in the log. `runner` may be null.
std::vector<SweepPoint> sweep_windows(const Model& model, const History& history,
                                      std::span<const Lot* const> lots, const PastMeans& means,
                                      const ExperimentRunner* runner);

/// The published comparison of historic with active routes, at the end of the log.
std::vector<RouteDeviation> sweep_route_deviations(const Model& model, const RouteBook& routes,
                                                   History& history);

}  // namespace fabtrace::cycle_time
