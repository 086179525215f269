#pragma once

namespace fabtrace::kernels::cpu {

/// MultiwayOps::eigen for one matrix. It has a file of its own because Eigen is slow to compile.
void decompose_symmetric(double* matrix, int order, double* eigenvalues);

}  // namespace fabtrace::kernels::cpu
