#pragma once

#include <cstddef>
#include <span>
#include <vector>

// Statistics of at least one value.
namespace fabtrace::stats {

/// Normal values lie a median distance from their median that is their deviation over this.
constexpr double kMadToDeviation = 1.4826;
/// The same for the upper quartile of those distances.
constexpr double kQuartileToDeviation = 1 / 1.1503;

/// Reorders `values`.
double median_in_place(std::span<double> values);
inline double median(std::vector<double> values) { return median_in_place(values); }

/// Which value stands for a quantile that falls between two.
enum class Rank {
  lower,   ///< The largest whose rank, from 0 to 1, is at most the fraction.
  higher,  ///< The least whose rank is at least that.
  nearest  ///< The least that the fraction of all values don't exceed.
};

/// Reorders `values`.
double quantile_in_place(std::span<double> values, double fraction, Rank rank);
/// 0 if there are no values.
double quantile(std::vector<double> values, double fraction, Rank rank = Rank::nearest);

/// The least distance above `tolerance` between two neighbouring values; 0 if there is none.
double least_gap(std::vector<double> values, double tolerance = 0);

/// The chance that a positive scores above a negative, ties counting half.
double area_under_roc(std::vector<double> negatives, const std::vector<double>& positives);

}  // namespace fabtrace::stats
