#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/cycle_time.hpp"
#include "host/cli/command.hpp"

namespace fabtrace::cli {

/// LOG, its side files, and the flags that say how to read them.
struct MoveArguments {
  std::vector<std::string> paths;
  std::string tool_states;
  std::string active_routes;
  std::string holidays;
  MoveReadOptions options;  ///< Set `checksums` before read() to have them.

  void declare(Command& command);
  /// Throws InputError if writing `output` would replace one of the inputs.
  void protect(const std::string& output) const;
  /// Prints the roles that were guessed.
  [[nodiscard]] MoveLog read(Session& session) const;
  /// The value of a flag such as --at, spelled as a date or as the log's numbers are.
  [[nodiscard]] std::optional<double> date(const std::string& text, const char* flag) const;
};

/// The flags that `fit` and `evaluate` share.
struct CycleModelArguments {
  CycleTimeOptions given;
  bool full = false;
  std::optional<int> trees, candidates, permutations, eliminations;
  std::string until;

  void declare(Command& command);
  [[nodiscard]] CycleTimeOptions options(const MoveArguments& log) const;
};

void warn_of_notes(Session& session, std::span<const DataNote> notes);

}  // namespace fabtrace::cli
