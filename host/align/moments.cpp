#include "host/align/moments.hpp"

#include <cmath>

namespace fabtrace::align {

void SensorMoments::add(const RunSet& runs) {
  const std::size_t width = mean_.size();
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const auto length = runs.offsets[run + 1] - runs.offsets[run];
    const auto count = static_cast<double>(length);
    const double share = count / (count_ + count);
    for (std::size_t sensor = 0; sensor < width; ++sensor) {
      // Sums about the run's first value lose few digits, and none if the sensor is constant.
      const double* values = &runs.values[runs.offsets[run] * width + sensor];
      double sum = 0;
      double squares = 0;
      for (std::int64_t row = 1; row < length; ++row) {
        const double change = values[row * width] - values[0];
        sum += change;
        squares += change * change;
      }
      const double gap = values[0] + sum / count - mean_[sensor];
      squares_[sensor] += squares - sum * (sum / count) + gap * (count_ * share) * gap;
      mean_[sensor] += gap * share;
    }
    count_ += count;
  }
}

std::vector<double> SensorMoments::deviations() const {
  std::vector<double> deviations = squares_;
  for (double& value : deviations) value = value <= 0 ? 0 : std::sqrt(value / (count_ - 1));
  return deviations;
}

std::vector<double> SensorMoments::divisors(Scale scale, std::span<const std::string> names) const {
  std::vector<double> divisors = deviations();
  for (std::size_t sensor = 0; sensor < divisors.size(); ++sensor) {
    if (!std::isfinite(divisors[sensor])) {
      throw InputError("sensor '" + names[sensor] +
                       "' has readings too large to square; leave it out with --ignore");
    }
    if (scale == Scale::none || divisors[sensor] == 0) divisors[sensor] = 1;
  }
  return divisors;
}

}  // namespace fabtrace::align
