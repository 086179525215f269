#pragma once

#include "kernels/cuda/resources.hpp"
#include "kernels/ops/segment.hpp"

namespace fabtrace::kernels::cuda {

/// SegmentOps::partition_lines.
void partition_lines_on(Resources& gpu, const LineProblems& problems, View<std::int32_t> starts);

}  // namespace fabtrace::kernels::cuda
