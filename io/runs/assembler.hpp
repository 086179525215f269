#pragma once

#include <cstdint>
#include <vector>

#include "io/runs/collected.hpp"
#include "io/runs/gaps.hpp"

namespace fabtrace::io {

/// What had to be done to one run.
struct Repairs {
  std::int64_t repeated_times = 0;
  std::int64_t merged_rows = 0;
  std::int64_t interpolated = 0;
  std::vector<std::int32_t> absent;  ///< Sensors.
  std::vector<std::int32_t> gapped;
  std::optional<std::int32_t> sparse;  ///< A sensor whose values are mostly made up.
};

/// Turns a run's spooled rows into samples: in order, on one clock, with short gaps filled.
class Assembler {
 public:
  /// `sensor_of_field` is negative for a field that is no sensor. `held` says of each sensor
  /// whether it is logged only on change. A run with no step at all gets `blank_step`.
  Assembler(const Collected& collected, std::vector<std::int32_t> sensor_of_field,
            std::vector<bool> held, std::size_t max_gap, std::int32_t blank_step);

  /// Whether append() would only copy the run.
  [[nodiscard]] bool needs_no_repair(const CollectedRun& run) const;
  /// Adds to the arrays of `to`, and leaves its catalog alone.
  Repairs append(const CollectedRun& run, RunSet& to) const;

 private:
  void copy_rows(const CollectedRun& run, RunSet& to) const;
  void append_rows(const CollectedRun& run, RunSet& to, Repairs& repairs) const;
  void append_readings(const CollectedRun& run, RunSet& to, Repairs& repairs) const;
  void fill_sensor(const CollectedRun& run, std::span<const SensorReading> readings,
                   std::size_t sensor, RunSet& to, Repairs& repairs) const;

  const Collected& collected_;
  std::vector<std::int32_t> sensor_of_field_;
  std::vector<bool> held_;
  std::size_t width_;
  std::size_t max_gap_;
  std::int32_t blank_step_;
  std::vector<bool> has_every_sensor_;  ///< For each table.
  std::vector<bool> in_sensor_order_;
};

}  // namespace fabtrace::io
