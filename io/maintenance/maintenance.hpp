#pragma once

#include "fabtrace/maintenance.hpp"
#include "fabtrace/monitor.hpp"
#include "fabtrace/runs.hpp"

namespace fabtrace::io {

/// Maintenances under the names that `runs` have for their chambers. That of a whole tool is one of
/// each of its chambers.
std::vector<Maintenance> read_maintenance_of(const RunCatalog& runs,
                                             const std::filesystem::path& path,
                                             const TextOptions& options, const Monitor& monitor);

}  // namespace fabtrace::io
