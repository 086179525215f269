#pragma once

#include <cstdint>
#include <vector>

#include "fabtrace/runs.hpp"

namespace fabtrace::align {

/// The varying sensors whose step means differ between steps, by one-way ANOVA at level `most_p`.
/// With no steps, or none passing, all varying sensors.
std::vector<std::int32_t> steering_sensors(const RunSet& runs, std::span<const double> deviations,
                                           double most_p);

}  // namespace fabtrace::align
