#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fabtrace/changes.hpp"

namespace fabtrace::changes {

/// Fewer runs than this at a new level are an excursion.
constexpr std::size_t kLastingRuns = 5;
/// In standardised values, differences below this come from the arithmetic.
constexpr double kArithmeticNoise = 1e-9;

/// The values that are present, as (value - centre) / scale. Empty if there is nothing to segment.
struct Standardised {
  std::vector<double> values;
  std::vector<std::size_t> rows;
  double centre = 0;
  double scale = 1;
};

/// Gives `result` its outliers, and a note if there is nothing to segment.
Standardised prepare_series(FeatureChanges& result, const ChangeOptions& options);

double mean_over(std::span<const double> values);
double scatter_about(std::span<const double> values, double centre);

/// The deviation of rounding to the least gap between two of the values, which must be
/// standardised. It floors every other deviation.
double rounding_deviation(std::span<const double> values);

}  // namespace fabtrace::changes
