#include "io/runs/gaps.hpp"

#include <algorithm>
#include <vector>

namespace fabtrace::io {

bool has_long_gap(std::span<const SensorReading> readings, std::size_t samples,
                  std::size_t max_gap) {
  constexpr std::size_t kStridesToShowPace = 3;
  std::vector<std::size_t> strides;
  std::size_t longest = std::max(readings.front().sample + 1, samples - readings.back().sample);
  for (std::size_t at = 1; at < readings.size(); ++at) {
    strides.push_back(readings[at].sample - readings[at - 1].sample);
    longest = std::max(longest, strides.back());
  }
  std::size_t pace = 1;
  if (strides.size() >= kStridesToShowPace) {
    const auto middle = strides.begin() + (std::ssize(strides) - 1) / 2;
    std::nth_element(strides.begin(), middle, strides.end());
    pace = std::max<std::size_t>(*middle, 1);
  }
  return (longest - 1) / pace > max_gap;
}

std::size_t interpolate(std::span<const SensorReading> readings, std::span<const double> times,
                        double* values, std::size_t stride) {
  std::size_t between = 0;
  std::size_t next = 0;
  for (std::size_t sample = 0; sample < times.size(); ++sample, values += stride) {
    while (next < readings.size() && readings[next].sample <= sample) ++next;
    const SensorReading& before = readings[next == 0 ? 0 : next - 1];
    const SensorReading& after = readings[std::min(next, readings.size() - 1)];
    *values = before.value;
    if (before.sample == sample && before.time == times[sample]) continue;
    ++between;
    if (after.time > before.time) {
      const double share = (times[sample] - before.time) / (after.time - before.time);
      *values += share * (after.value - before.value);
    }
  }
  return between;
}

void hold(std::span<const SensorReading> readings, double before, std::size_t samples,
          double* values, std::size_t stride) {
  auto next = readings.begin();
  for (std::size_t sample = 0; sample < samples; ++sample, values += stride) {
    for (; next != readings.end() && next->sample <= sample; ++next) before = next->value;
    *values = before;
  }
}

}  // namespace fabtrace::io
