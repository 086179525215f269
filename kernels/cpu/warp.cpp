#include "kernels/ops/warp.hpp"

#include "kernels/cpu/cpu_backend.hpp"

namespace fabtrace::kernels::cpu {

std::unique_ptr<WarpOps> make_warp_ops(int /*threads*/) { return nullptr; }

}  // namespace fabtrace::kernels::cpu
