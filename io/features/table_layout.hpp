#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "fabtrace/read.hpp"
#include "io/table/clock.hpp"
#include "io/table/filter.hpp"
#include "io/table/statuses.hpp"

namespace fabtrace::io {

/// What each column of a table of one row per run is for.
struct FeatureLayout {
  std::vector<std::size_t> run;
  ChamberColumns chamber;
  Place recipe;
  Place lot;
  Place carrier;
  Place slot;
  std::optional<Clock> clock;
  ReadingColumns readings;  ///< In place of `features`, if the table has one row per reading.
  std::vector<std::size_t> features;
  std::vector<std::size_t> unused;
  std::vector<std::optional<Status>> statuses;
  std::string guesses;
};

/// A table of quality figures must have run ids, and its dates are not read.
enum class FeatureUse { features, quality };

FeatureLayout feature_layout(const TableReader& table, const ReadOptions& options,
                             const RowFilter& filter, FeatureUse use);

}  // namespace fabtrace::io
