#include "host/stats/order.hpp"

#include <algorithm>
#include <cassert>

#include "kernels/sort.hpp"

namespace fabtrace::stats {

double median(std::vector<double> values) {
  assert(!values.empty());
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  if (values.size() % 2 == 1) return *middle;
  return (*std::max_element(values.begin(), middle) + *middle) / 2;
}

double lower_quantile(std::vector<double> values, double fraction) {
  assert(!values.empty());
  const auto rank = static_cast<std::ptrdiff_t>(fraction * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), values.begin() + rank, values.end());
  return values[rank];
}

double least_gap(std::vector<double> values) {
  kernels::sort_values(values);
  double least = 0;
  for (std::size_t index = 1; index < values.size(); ++index) {
    const double gap = values[index] - values[index - 1];
    if (gap > 0 && (least == 0 || gap < least)) least = gap;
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
