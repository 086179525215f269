#include "host/methods/cycle_time/log/tool_groups.hpp"

#include <algorithm>
#include <numeric>

namespace fabtrace::cycle_time {

int ToolGroups::find(int product, int operation, int tool, Vocabulary& names) const {
  double group = value_or(of_tool, key_of(tool), 0);
  if (group == 0) group = value_or(of_operation, key_of(product, operation), 0);
  if (group == 0) group = value_or(of_operation, key_of(operation), 0);
  return group != 0 ? static_cast<int>(group) : names.groups.add(names.operations[operation]);
}

ToolGroups learn_tool_groups(History& history) {
  std::vector<int> leaders(history.names.tools.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader_of = [&](int tool) {
    while (leaders[tool] != tool) tool = leaders[tool] = leaders[leaders[tool]];
    return tool;
  };
  std::unordered_map<std::uint64_t, int> first_tool;
  for (const Move& move : history.moves) {
    if (move.tool == 0 || move.step.group != 0) continue;
    const std::uint64_t place = move.step.place(history.lots[move.lot].product);
    const int other = leader_of(first_tool.try_emplace(place, move.tool).first->second);
    const int own = leader_of(move.tool);
    leaders[std::max(own, other)] = std::min(own, other);
  }

  ToolGroups groups;
  for (const Move& move : history.moves) {
    int group = move.step.group;
    if (group == 0 && move.tool == 0) continue;
    if (group == 0) group = history.names.groups.add(history.names.tools[leader_of(move.tool)]);
    if (move.tool != 0) groups.of_tool[key_of(move.tool)] = group;
    groups.of_operation[key_of(history.lots[move.lot].product, move.step.operation)] = group;
    groups.of_operation[key_of(move.step.operation)] = group;
  }
  return groups;
}

void assign_tool_groups(const ToolGroups& groups, History& history) {
  for (Move& move : history.moves) {
    if (move.step.group != 0) continue;
    move.step.group =
        groups.find(history.lots[move.lot].product, move.step.operation, move.tool, history.names);
  }
}

}  // namespace fabtrace::cycle_time
