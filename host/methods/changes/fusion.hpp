#pragma once

#include <cstddef>
#include <span>

#include "fabtrace/changes.hpp"

namespace fabtrace::changes {

/// How many of `fused`, which is by falling weight, come before the point furthest below the line
/// from the first weight to a zero after the last. All of them if no point is below it.
std::size_t scree_elbow(std::span<const FusedChange> fused);

/// Whether the noise cannot explain a move of this kind. Flat segments only guess at a drift.
inline bool holds(ChangeKind kind, const ChangeOptions& options) {
  return kind >= (options.segments == SegmentShape::flat ? ChangeKind::step : ChangeKind::drift);
}

/// Whether a move of this kind has no one place.
inline bool is_gradual(const FeatureMove& move) { return move.until > move.after; }

inline std::size_t runs_between(std::size_t a, std::size_t b) { return a > b ? a - b : b - a; }

}  // namespace fabtrace::changes
