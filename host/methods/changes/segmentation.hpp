#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/changes.hpp"

namespace fabtrace::changes {

/// Features that are searched together: those of one group, or its quality figures.
struct SegmentJob {
  std::span<FeatureChanges> features;  ///< Each holds its feature, and receives the rest.
  std::span<const std::string> lots;   ///< Of each run, or empty.
};

/// The limit in force; 0 for none.
inline int most_segments(const ChangeOptions& options) {
  constexpr int kMostFlat = 10;
  return options.max_segments == 0 && options.segments == SegmentShape::flat ? kMostFlat
                                                                             : options.max_segments;
}

/// The note of a feature that reached it.
inline std::string limit_note(const ChangeOptions& options) {
  return "reached the limit of " + std::to_string(most_segments(options)) +
         " segments, so it may have more changes";
}

// Both batch the features of many jobs for the backend. A job's result does not depend on others.
void segment_flat(std::span<const SegmentJob> groups, const ChangeOptions& options,
                  const Engine& engine);
void segment_sloped(std::span<const SegmentJob> jobs, const ChangeOptions& options,
                    const Engine& engine);

}  // namespace fabtrace::changes
