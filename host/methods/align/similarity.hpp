#pragma once

#include <span>
#include <vector>

#include "fabtrace/runs.hpp"
#include "kernels/backend.hpp"

namespace fabtrace::align {

/// All runs, ascending, but the tenth least similar to the others by the extended Frobenius norm:
/// the agreement of two runs' principal axes, weighted by the mean share of variance on each.
std::vector<std::size_t> most_similar_runs(const RunSet& runs, std::span<const double> scale,
                                           kernels::Backend& backend);

}  // namespace fabtrace::align
