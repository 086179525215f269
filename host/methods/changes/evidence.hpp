#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fabtrace/changes.hpp"

// The segmentation assumes independent normal noise. These checks don't.
namespace fabtrace::changes {

/// Fewer runs than this at a new level are an excursion.
constexpr std::size_t kLastingRuns = 5;

/// The deviation of rounding to the least gap between two of the values, which must be
/// standardised. It floors every other deviation.
double rounding_deviation(std::span<const double> values);

/// Positions of values far from the median of their neighbours.
std::vector<std::size_t> wild_values(std::span<const double> values);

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
