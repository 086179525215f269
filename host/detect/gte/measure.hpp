#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/detect/gte/moments.hpp"

namespace fabtrace::detect::gte {

/// Both statistics of one run, with the cells behind them.
struct Measurement {
  int gte = 0;
  double level = 0;
  std::vector<std::uint32_t> hits;   ///< instants x kernels::hit_words.
  std::vector<double> level_ratios;  ///< steps x sensors: z over its bound, with its sign.
};

std::vector<Measurement> measure(const Moments& moments, const kernels::Cube& cube,
                                 const Matrix& levels, std::span<const kernels::Index> runs,
                                 kernels::Backend& backend);

struct Limits {
  int theoretical_gte = 0;
  int gte = 0;       ///< A count this high is out of limit.
  double level = 1;  ///< A level above this is out of limit.
  bool level_test = true;

  [[nodiscard]] bool broken_by_count(int count) const { return count >= gte; }
  [[nodiscard]] bool broken_by_level(double ratio) const {
    return level_test && (ratio > level || ratio < -level);
  }
};

}  // namespace fabtrace::detect::gte
