#pragma once

#include "io/runs/collector.hpp"

namespace fabtrace::io {

constexpr double kDay = 86400;

/// The table being collected, and what its current row says.
struct Collector::Table {
  TableReader& rows;
  ColumnPlan plan;
  std::int32_t index = 0;
  std::vector<std::int32_t> fields;  ///< One for each column.
  std::vector<std::size_t> value_columns;
  std::vector<std::size_t> meta_columns;
  std::int64_t spooled = 0;

  std::vector<double> row;
  RunKey key;
  std::int32_t run = -1;  ///< Of `key`; negative until it is looked up.
  std::int64_t rows_with_this_id = 0;
  std::string step_text;
  std::int32_t step = kNoStep;
  bool absolute = false;
  bool time_of_day = false;
  double clock = 0;  ///< The time of day as written.
  std::string scratch;
};

}  // namespace fabtrace::io
