#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "host/methods/changes/series.hpp"

// Flat segments assume independent normal noise. These checks don't.
namespace fabtrace::changes {

struct EvidenceSpec {
  double least_deviation = 0;
  double searches = 1;  ///< Features times places.
  double alpha = 0;
};

/// Sets the kind and p-value of each change; change c lies between the segments that stop at
/// ends[c] and ends[c + 1].
void weigh_evidence(std::span<const double> values, std::span<const std::size_t> ends,
                    const EvidenceSpec& spec, std::span<FeatureChange> changes);

}  // namespace fabtrace::changes
