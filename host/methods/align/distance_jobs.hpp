#pragma once

#include <functional>

#include "host/core/jobs/jobs.hpp"
#include "host/methods/align/distance_plan.hpp"

// A plan's tiles as jobs. Only the leading rank gets the numbers.
namespace fabtrace::align {

using TileSink =
    std::function<void(std::size_t first_row, std::size_t first_column, const Matrix& tile)>;

/// Passes every part of the matrix to `sink`, in any order.
Distances compute_matrix(const DistancePlan& plan, const TileSink& sink,
                         const jobs::Checkpoints& checkpoints, const Engine& engine);

Distances compute_nearest(const DistancePlan& plan, const jobs::Checkpoints& checkpoints,
                          const Engine& engine);

}  // namespace fabtrace::align
