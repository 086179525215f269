#pragma once

#include <cstddef>
#include <span>

namespace fabtrace::io {

struct SensorReading {
  double time = 0;
  double value = 0;
  std::size_t sample = 0;  ///< The first sample that is not before it.
};

/// Whether more than `max_gap` readings in a row are lacking, at the sensor's own usual pace.
/// `readings` is in order and not empty.
bool has_long_gap(std::span<const SensorReading> readings, std::size_t samples,
                  std::size_t max_gap);

/// Writes the sensor's value at each of `times`, `stride` apart: linear between readings, and held
/// before the first and after the last. Returns how many fall on no reading.
std::size_t interpolate(std::span<const SensorReading> readings, std::span<const double> times,
                        double* values, std::size_t stride);

/// The same for a sensor that keeps each value until the next, and has `before` until the first.
void hold(std::span<const SensorReading> readings, double before, std::size_t samples,
          double* values, std::size_t stride);

}  // namespace fabtrace::io
