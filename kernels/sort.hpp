#pragma once

#include <span>

namespace fabtrace::kernels {

/// Ascending, in the host's memory, with vector instructions. No value may be NaN.
void sort_values(std::span<double> values);

}  // namespace fabtrace::kernels
