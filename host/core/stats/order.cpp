#include "host/core/stats/order.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "kernels/sort.hpp"

namespace fabtrace::stats {

double median_in_place(std::span<double> values) {
  assert(!values.empty());
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  if (values.size() % 2 == 1) return *middle;
  return (*std::max_element(values.begin(), middle) + *middle) / 2;
}

double quantile_in_place(std::span<double> values, double fraction, Rank rank) {
  assert(!values.empty());
  // Or 0.9 * 70 would be taken for a little over 63.
  constexpr double kRounding = 1e-9;
  const auto count = static_cast<double>(values.size());
  double place = fraction * (count - 1);
  if (rank == Rank::higher) place = std::ceil(place - kRounding);
  if (rank == Rank::nearest) place = std::ceil(fraction * count) - 1;
  const auto wanted = values.begin() + static_cast<std::ptrdiff_t>(std::max(place, 0.0));
  std::nth_element(values.begin(), wanted, values.end());
  return *wanted;
}

double quantile(std::vector<double> values, double fraction, Rank rank) {
  return values.empty() ? 0 : quantile_in_place(values, fraction, rank);
}

double least_gap(std::vector<double> values, double tolerance) {
  kernels::sort_values(values);
  double least = 0;
  for (std::size_t index = 1; index < values.size(); ++index) {
    const double gap = values[index] - values[index - 1];
    if (gap > tolerance && (least == 0 || gap < least)) least = gap;
  }
  return least;
}

double area_under_roc(std::vector<double> negatives, const std::vector<double>& positives) {
  std::sort(negatives.begin(), negatives.end());
  double wins = 0;
  for (const double score : positives) {
    const auto [first, last] = std::equal_range(negatives.begin(), negatives.end(), score);
    wins += static_cast<double>(first - negatives.begin()) + static_cast<double>(last - first) / 2;
  }
  return wins / static_cast<double>(negatives.size() * positives.size());
}

}  // namespace fabtrace::stats
