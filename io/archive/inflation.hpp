#pragma once

#include <cstdint>
#include <string>

namespace fabtrace::io {

/// Throws InputError if `packed` bytes of the file `name` may not grow to `inflated`.
void check_inflation(const std::string& name, std::uint64_t packed, std::uint64_t inflated);

}  // namespace fabtrace::io
