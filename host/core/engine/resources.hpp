#pragma once

#include <cstddef>

// This process's share of the machine, which it divides with the other MPI ranks there.
namespace fabtrace {

int default_threads();
std::size_t default_memory();

}  // namespace fabtrace
