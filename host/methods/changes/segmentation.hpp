#pragma once

#include <cstddef>
#include <span>

#include "fabtrace/changes.hpp"

namespace fabtrace::changes {

struct SegmentJob {
  FeatureChanges* result = nullptr;  ///< Holds the feature, and receives the rest.
  std::size_t siblings = 1;          ///< Features searched along with it, itself included.
};

/// Runs the jobs in as few backend batches as memory allows.
void segment_features(std::span<const SegmentJob> jobs, const ChangeOptions& options,
                      const Engine& engine);

}  // namespace fabtrace::changes
