#include <algorithm>
#include <cmath>
#include <limits>

#include "host/detect/gte/gte_model.hpp"
#include "host/stats/distributions.hpp"

namespace fabtrace::detect::gte {
namespace {

constexpr double kPower = 0.9;
constexpr double kNever = std::numeric_limits<double>::infinity();

/// The chance that GTE reaches its limit when one sensor is off by `shift` for one step, with
/// instants and components taken as independent.
double gte_power(const Parameters& model, std::size_t sensor, const std::string& step,
                 double shift) {
  const Moments& moments = model.moments;
  const Matrix& deviation = moments.components.deviation;
  const auto inside = [&](double z) {
    return stats::normal_cdf(moments.bound - z) - stats::normal_cdf(-moments.bound - z);
  };
  const double usually_quiet = std::pow(inside(0), static_cast<double>(deviation.columns));
  std::vector<double> chance_of_count(model.limits.gte);
  chance_of_count[0] = 1;
  for (std::size_t instant = 0; instant < deviation.rows; ++instant) {
    double quiet = usually_quiet;
    if (model.alignment.steps[instant] == step) {
      quiet = 1;
      for (std::size_t component = 0; component < deviation.columns; ++component) {
        quiet *= inside(shift * moments.weights(sensor, component) / deviation(instant, component));
      }
    }
    for (std::size_t count = chance_of_count.size(); count-- > 0;) {
      const double one_fewer = count > 0 ? chance_of_count[count - 1] : 0;
      chance_of_count[count] = chance_of_count[count] * quiet + one_fewer * (1 - quiet);
    }
  }
  double power = 1;
  for (const double chance : chance_of_count) power -= chance;
  return power;
}

/// Infinite if the step has too few instants to reach the limit.
double least_gte_shift(const Parameters& model, std::size_t sensor, const std::string& step,
                       double scale) {
  double low = 1e-3 * scale;
  double high = 1e6 * scale;
  if (gte_power(model, sensor, step, high) < kPower) return kNever;
  while (high > 1.001 * low) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (gte_power(model, sensor, step, middle) < kPower ? low : high) = middle;
  }
  return high;
}

}  // namespace

std::vector<Sensitivity> GteModel::sensitivity(std::span<const std::string> sensors) const {
  const Moments& moments = parameters_.moments;
  const double level_z =
      moments.level_bound * parameters_.limits.level + stats::normal_upper_quantile(1 - kPower);
  std::vector<Sensitivity> shifts;
  for (std::size_t sensor = 0; sensor < sensors.size(); ++sensor) {
    for (std::size_t step = 0; step < parameters_.steps.size(); ++step) {
      const double deviation = moments.levels.deviation(step, sensor);
      if (deviation == 0) continue;
      const std::string& label = parameters_.steps[step];
      const double by_level = parameters_.limits.level_test ? level_z * deviation : kNever;
      const double by_gte = least_gte_shift(parameters_, sensor, label, deviation);
      shifts.push_back({sensors[sensor], label, std::min(by_level, by_gte)});
    }
  }
  return shifts;
}

}  // namespace fabtrace::detect::gte
