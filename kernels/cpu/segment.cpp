#include "kernels/ops/segment.hpp"

#include "kernels/cpu/cpu_backend.hpp"

namespace fabtrace::kernels::cpu {

std::unique_ptr<SegmentOps> make_segment_ops(int /*threads*/) { return nullptr; }

}  // namespace fabtrace::kernels::cpu
