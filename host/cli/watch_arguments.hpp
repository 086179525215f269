#pragma once

#include <string>
#include <vector>

#include "fabtrace/watch.hpp"
#include "host/cli/command.hpp"

namespace fabtrace::cli {

/// The flags of detection and forecasting.
struct WatchArguments {
  WatchOptions options;
  // Each is a list of "V", for every column, and "COLUMN=V".
  std::vector<std::string> thresholds;
  std::vector<std::string> lower_specs;
  std::vector<std::string> upper_specs;
  std::vector<std::string> valid_mins;
  std::vector<std::string> valid_maxes;

  void declare(Command& command);
  [[nodiscard]] std::vector<WatchedColumn> columns(const std::vector<std::string>& names) const;
};

}  // namespace fabtrace::cli
