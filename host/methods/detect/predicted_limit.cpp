#include "host/methods/detect/predicted_limit.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "host/core/stats/distributions.hpp"
#include "host/core/stats/order.hpp"

namespace fabtrace::detect {

double predicted_limit(std::span<const double> held_out, const DetectorOptions& options) {
  constexpr double kLeastScore = 1e-12;
  constexpr double kLargestLog = 500;
  std::vector<double> logs;
  for (const double score : held_out) logs.push_back(std::log(std::max(score, kLeastScore)));
  const double centre = stats::median(logs);
  for (double& value : logs) value = std::abs(value - centre);
  // The bound is two-sided, and a rate of 0 would make it infinite.
  const double alpha = std::clamp(2 * options.false_alarms, 1e-6, 1.0);
  const double reach =
      stats::kMadToDeviation * stats::median(logs) * stats::prediction_bound(alpha, logs.size());
  return std::exp(std::min(centre + reach, kLargestLog));
}

}  // namespace fabtrace::detect
