#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fabtrace/table.hpp"

namespace fabtrace {

struct Maintenance {
  std::string chamber;
  double date = 0;  ///< Seconds since 1970-01-01 UTC. Runs that start then or later come after it.
};

/// Reads a table with a chamber and a date in each row.
/// @param path Its two columns may have any names; among more, they are found by usual names.
std::vector<Maintenance> read_maintenance(const std::filesystem::path& path,
                                          const TextOptions& options = {});

}  // namespace fabtrace
