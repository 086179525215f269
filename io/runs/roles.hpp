#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fabtrace/read.hpp"
#include "io/table/clock.hpp"
#include "io/table/statuses.hpp"

namespace fabtrace::io {

/// Column roles with every guess made, by name, since files may differ; a role that is off is
/// empty.
struct Roles {
  ColumnRoles columns;
  std::string lot;   ///< Or the carrier. Tells apart wafers with the same number.
  std::string tool;  ///< Tells apart chambers with the same name.
  std::string unit;  ///< Of a reading, in a table of one row per reading.
  std::vector<std::string> labels;
  std::string guesses;  ///< As options.
};

Roles guess_roles(const TableReader& table, const ReadOptions& options);

/// The columns that runs are or will be chosen by.
std::vector<std::string> label_columns(const ReadOptions& options);

enum class Use {
  none,
  sensor,
  metadata,
  either,   ///< Empty so far, or on and off: what comes later decides.
  dormant,  ///< Metadata, unless numbers follow the words.
};

/// Where the roles are in one table.
struct ColumnPlan {
  std::vector<std::size_t> run, chamber;
  Place step, recipe, lot, tool;
  std::optional<Clock> time, start;
  ReadingColumns readings;
  std::vector<Use> uses;
  std::vector<std::optional<Status>> statuses;
};

/// Throws InputError if the table lacks a column that has a role.
ColumnPlan plan_columns(const TableReader& table, const Roles& roles);

}  // namespace fabtrace::io
