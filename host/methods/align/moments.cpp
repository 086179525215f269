#include "host/methods/align/moments.hpp"

#include <cmath>

#include "io/option_names.hpp"

namespace fabtrace::align {

void SensorMoments::add(const RunSet& runs) {
  const std::size_t width = mean_.size();
  std::vector<double> sums;
  std::vector<double> squares;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const auto length = runs.offsets[run + 1] - runs.offsets[run];
    // Sums about the run's first values lose few digits, and none if a sensor is constant.
    const double* first = &runs.values[runs.offsets[run] * width];
    sums.assign(width, 0);
    squares.assign(width, 0);
    for (const double* row = first; row < first + length * width; row += width) {
#pragma omp simd
      for (std::size_t sensor = 0; sensor < width; ++sensor) {
        const double change = row[sensor] - first[sensor];
        sums[sensor] += change;
        squares[sensor] += change * change;
      }
    }
    const auto count = static_cast<double>(length);
    const double share = count / (count_ + count);
    for (std::size_t sensor = 0; sensor < width; ++sensor) {
      const double shift = sums[sensor] / count;
      const double gap = first[sensor] + shift - mean_[sensor];
      squares_[sensor] += squares[sensor] - sums[sensor] * shift + gap * (count_ * share) * gap;
      mean_[sensor] += gap * share;
    }
    count_ += count;
  }
}

void SensorMoments::merge(const SensorMoments& other) {
  const double share = other.count_ / (count_ + other.count_);
  for (std::size_t sensor = 0; sensor < mean_.size(); ++sensor) {
    const double gap = other.mean_[sensor] - mean_[sensor];
    squares_[sensor] += other.squares_[sensor] + gap * (count_ * share) * gap;
    mean_[sensor] += gap * share;
  }
  count_ += other.count_;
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
      throw InputError(
          "sensor '" + names[sensor] +
          io::spelled("' has readings too large to square; leave it out with `ignore`"));
    }
    if (scale == Scale::none || divisors[sensor] == 0) divisors[sensor] = 1;
  }
  return divisors;
}

}  // namespace fabtrace::align
