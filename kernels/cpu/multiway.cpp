#include "kernels/ops/multiway.hpp"

#include "kernels/cpu/cpu_backend.hpp"

namespace fabtrace::kernels::cpu {

std::unique_ptr<MultiwayOps> make_multiway_ops(int /*threads*/) { return nullptr; }

}  // namespace fabtrace::kernels::cpu
