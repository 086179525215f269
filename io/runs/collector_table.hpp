#pragma once

#include "io/runs/collector.hpp"
#include "io/table/readings.hpp"

namespace fabtrace::io {

/// The table being collected, and what its current row says.
struct Collector::Table {
  /// In a table of one row per reading.
  struct Sensor {
    std::int32_t field;
    std::optional<Gauge> gauge;  ///< None if it is left out.
    std::int64_t rows = 0;
  };

  TableReader& rows;
  ColumnPlan plan;
  std::vector<std::int32_t> fields;  ///< One for each column.

  std::int32_t index = 0;  ///< Of the layout.
  Gauges gauges{rows};
  std::unordered_map<std::string, Sensor> sensors;
  std::vector<std::size_t> meta_columns;
  std::vector<std::size_t> dormant_columns;
  std::int64_t spooled = 0;

  std::vector<double> row;
  Moment moment;
  RunKey key;
  std::int32_t run = -1;  ///< Of `key`; negative until it is looked up.
  std::int64_t rows_with_this_id = 0;
  std::string step_text;
  std::int32_t step = kNoStep;
  std::string scratch;

  std::vector<std::size_t> steady;
  std::vector<double> block;  ///< Rows that were read ahead.
  std::size_t reach = 1;      ///< How many to try next.

  /// Those whose text says what a row belongs to.
  [[nodiscard]] std::vector<std::size_t> steady_columns() const;

  /// The time, step and sensor of the current row.
  [[nodiscard]] std::array<double, 3> opening() const {
    return {moment.seconds, double(step), plan.readings.value ? row[kRowLead] : 0};
  }
};

}  // namespace fabtrace::io
