#pragma once

#include <string>
#include <vector>

#include "fabtrace/detect.hpp"
#include "host/cli/command.hpp"

namespace fabtrace::cli {

/// The flags that say how to fit a detector, all but --method.
struct DetectorArguments {
  DetectorOptions options;
  std::vector<std::string> resolutions;

  void declare(Command& command);
  /// The options, with the flags that need parsing applied.
  [[nodiscard]] DetectorOptions parsed() const;
};

void add_requalify_options(Command& command, RequalifyOptions& options);

/// Prints the warnings of fitting, each with its group's name.
void warn_about_group(Session& session, const GroupSummary& group);

}  // namespace fabtrace::cli
