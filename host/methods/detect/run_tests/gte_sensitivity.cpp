#include "host/core/stats/distributions.hpp"
#include "host/methods/detect/run_tests/gte_count.hpp"

namespace fabtrace::detect {

/// The chance that the count reaches its limit when one sensor is off by `shift` for one step,
/// with instants and components taken as independent.
double GteCount::power(const align::Alignment& alignment, std::size_t sensor,
                       const std::string& step, double shift) const {
  const Matrix& deviation = components_.deviation;
  const auto inside = [&](double z) {
    return stats::normal_cdf(bound_ - z) - stats::normal_cdf(-bound_ - z);
  };
  const double usually_quiet = std::pow(inside(0), static_cast<double>(deviation.columns));
  std::vector<double> chance_of_count(limit_);
  chance_of_count[0] = 1;
  for (std::size_t instant = 0; instant < deviation.rows; ++instant) {
    double quiet = usually_quiet;
    if (alignment.steps[instant] == step) {
      quiet = 1;
      for (std::size_t component = 0; component < deviation.columns; ++component) {
        quiet *= inside(shift * weights_(sensor, component) / deviation(instant, component));
      }
    }
    for (std::size_t count = chance_of_count.size(); count-- > 0;) {
      const double one_fewer = count > 0 ? chance_of_count[count - 1] : 0;
      chance_of_count[count] = chance_of_count[count] * quiet + one_fewer * (1 - quiet);
    }
  }
  double reached = 1;
  for (const double chance : chance_of_count) reached -= chance;
  return reached;
}

/// Infinite if the step has too few instants to reach the limit.
double GteCount::least_shift(const align::Alignment& alignment, std::size_t sensor,
                             const std::string& step, double deviation) const {
  const auto is_found = [&](double shift) {
    return !(power(alignment, sensor, step, shift) < kSensitivityPower);
  };
  double low = 1e-3 * deviation;
  double high = 1e6 * deviation;
  if (!is_found(high)) return HUGE_VAL;
  while (high > 1.001 * low) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (is_found(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace fabtrace::detect
