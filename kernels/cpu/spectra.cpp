#include "kernels/ops/spectra.hpp"

#include "kernels/cpu/cpu_backend.hpp"

namespace fabtrace::kernels::cpu {

std::unique_ptr<SpectraOps> make_spectra_ops(int /*threads*/) { return nullptr; }

}  // namespace fabtrace::kernels::cpu
