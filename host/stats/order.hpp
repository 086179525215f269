#pragma once

#include <cstddef>
#include <vector>

// Statistics of at least one value.
namespace fabtrace::stats {

double median(std::vector<double> values);

/// The largest value whose rank, from 0 to 1, is at most `fraction`.
double lower_quantile(std::vector<double> values, double fraction);

/// The least distance between two different values; 0 if all are equal.
double least_gap(std::vector<double> values);

/// The chance that a positive scores above a negative, ties counting half.
double area_under_roc(std::vector<double> negatives, const std::vector<double>& positives);

}  // namespace fabtrace::stats
