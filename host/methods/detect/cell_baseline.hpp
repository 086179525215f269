#pragma once

#include <span>
#include <string>
#include <vector>

#include "fabtrace/detect.hpp"
#include "kernels/ops/multiway.hpp"

namespace fabtrace::io {
class H5Group;
}

namespace fabtrace::detect {

/// Maps each cell (instant, channel) of an aligned run to its z-score, (x - mean) * factor.
struct CellBaseline {
  std::vector<double> mean;
  std::vector<double> factors;  ///< 1 / deviation; 0 for a channel that is not modelled.
};

/// `gaps` holds each channel's quantisation step, which floors its deviations; 0 leaves it out.
CellBaseline learn_cells(const kernels::Cube& cube, std::span<const kernels::Index> chosen,
                         std::span<const double> gaps, const Engine& engine);

/// One cause for each step and channel, channels varying fastest and not yet named. The share is
/// the sum of squared z-scores beyond what noise gives, so that thousands of quiet channels don't
/// drown a loud one. Only the instants that are `counted` enter, or all if it is empty.
std::vector<Cause> cell_deviations(const CellBaseline& baseline, std::span<const double> run,
                                   std::span<const std::string> steps,
                                   const std::vector<bool>& counted = {});

void write_cells(const CellBaseline& baseline, std::size_t instants, io::H5Group& group);
CellBaseline read_cells(const io::H5Group& group, std::size_t instants, std::size_t width);

}  // namespace fabtrace::detect
