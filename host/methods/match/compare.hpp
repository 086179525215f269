#pragma once

#include "host/methods/match/curves.hpp"

namespace fabtrace::match {

/// Peers whose median R2 is below this have no shape that a chamber could differ from.
constexpr double kSharedShape = 0.5;

/// Compares the chambers of each recipe. There is a plan and a curve for each group, and the groups
/// are sorted by recipe.
MatchReport compare_curves(const RunCatalog& catalog, std::span<const runs::Group> groups,
                           std::span<const CurvePlan> plans, std::span<const ChamberCurve> curves,
                           const MatchOptions& options, const Engine& engine);

/// Sets the gain, the offset and the step of each of `sensor.chambers` from `sensor.curves`.
void explain_differences(SensorMatch& sensor, std::span<const std::string> steps);

}  // namespace fabtrace::match
