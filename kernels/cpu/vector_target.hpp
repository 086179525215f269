#pragma once

#include <string>
#include <vector>

// The instruction sets that Highway chooses among at run time, for all CPU kernels.
namespace fabtrace::kernels::cpu {

/// Those that are both built and supported here, best first, such as "AVX3" and "AVX2".
const std::vector<std::string>& vector_targets();

/// Makes the kernels use one of vector_targets(), in any letter case. No kernel may be running.
void use_vector_target(const std::string& name);

}  // namespace fabtrace::kernels::cpu
