#pragma once

#include "kernels/ops/segment.hpp"

namespace fabtrace::kernels::cpu {

/// SegmentOps::partition_lines for one of the series.
void partition_lines_of(const LineProblems& problems, Index series, View<std::int32_t> starts);

}  // namespace fabtrace::kernels::cpu
