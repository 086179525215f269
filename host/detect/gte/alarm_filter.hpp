#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "host/detect/gte/measure.hpp"

namespace fabtrace::detect::gte {

/// Tells a fault that recurs from runs that are each out of limit in a way of their own.
struct AlarmFilter {
  /// The cells that one out-of-limit run hit.
  struct Cells {
    std::vector<std::uint32_t> hits;
    std::vector<std::uint8_t> levels;
  };

  int runs = 0;
  int least_hits = 0;
  std::deque<Cells> recent;  ///< Oldest first.

  /// Remembers an out-of-limit run, and says whether it stays so on recurring cells alone.
  bool confirms(const Measurement& run, const Limits& limits, std::size_t instants);
};

}  // namespace fabtrace::detect::gte
