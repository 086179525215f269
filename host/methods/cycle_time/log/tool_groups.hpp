#pragma once

#include "host/methods/cycle_time/log/history.hpp"

namespace fabtrace::cycle_time {

/// The tool group of moves that don't name one.
struct ToolGroups {
  Table of_tool;       ///< By key_of(tool).
  Table of_operation;  ///< By key_of(product, operation), and by key_of(operation).

  /// An operation with no known tool is a group of its own, which is added to `names`.
  [[nodiscard]] int find(int product, int operation, int tool, Vocabulary& names) const;
};

/// Where the log names no group, tools that share a product's operation form one.
ToolGroups learn_tool_groups(History& history);

void assign_tool_groups(const ToolGroups& groups, History& history);

}  // namespace fabtrace::cycle_time
