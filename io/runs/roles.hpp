#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/runs/rows.hpp"

namespace fabtrace::io {

/// Column roles with every guess made; a role that is off is empty.
struct Roles {
  ColumnRoles columns;
  std::string lot;   ///< Tells apart wafers with the same number.
  std::string unit;  ///< Of a reading, in a table of one row per reading.
  std::vector<std::string> labels;
  std::string guesses;  ///< As options.
};

Roles guess_roles(const Heading& heading, const ReadOptions& options);

/// The columns that runs are or will be chosen by.
std::vector<std::string> label_columns(const ReadOptions& options);

enum class Use {
  none,
  sensor,
  metadata,
  either,  ///< Empty so far: what comes later decides.
};

/// Where the roles are in one table.
struct ColumnPlan {
  std::vector<std::size_t> run;
  std::optional<std::size_t> time, step, chamber, recipe, start, lot, sensor_name, value, unit;
  std::vector<Use> uses;
  /// Seconds in the unit of a numeric time column, if its name or unit says.
  std::optional<double> time_unit;
};

/// Throws InputError if the table lacks a column that has a role.
ColumnPlan plan_columns(const Heading& heading, const Roles& roles);

}  // namespace fabtrace::io
