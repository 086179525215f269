#include "io/archive/inflation.hpp"

#include <fmt/core.h>

#include "fabtrace/error.hpp"
#include "io/limits.hpp"
#include "io/output_file.hpp"

namespace fabtrace::io {

void check_inflation(const std::string& name, std::uint64_t packed, std::uint64_t inflated) {
  if (inflated <= kFreelyInflatedBytes || inflated / kMostInflation <= packed) return;
  throw InputError(
      fmt::format("{} inflates from {} to {} or more, beyond the limit of {} or {} times its size; "
                  "if it is sound, unpack it or save it as CSV, and give that file",
                  name, format_bytes(double(packed)), format_bytes(double(inflated)),
                  format_bytes(kFreelyInflatedBytes), kMostInflation));
}

}  // namespace fabtrace::io
