#pragma once

#include <span>
#include <vector>

#include "host/methods/align/alignment.hpp"
#include "host/methods/align/features.hpp"

namespace fabtrace::align {

/// The warping paths of a job's runs, in the backend's memory.
struct Paths {
  OwnedSeries raw;
  kernels::Buffer<kernels::MatchedSpan> spans;  ///< runs x instants.
};

/// Jobs that share their settings go to the backend in one call.
std::vector<Paths> find_paths(std::span<const AlignJob> jobs, kernels::Backend& backend);

FeatureRecipe steering_recipe(const Alignment& alignment);

}  // namespace fabtrace::align
