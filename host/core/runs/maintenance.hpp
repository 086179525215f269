#pragma once

#include <span>
#include <vector>

#include "fabtrace/maintenance.hpp"
#include "fabtrace/monitor.hpp"
#include "host/core/runs/groups.hpp"

namespace fabtrace::runs {

/// Throws InputError unless the maintenances can be placed among the runs. Warns of chambers that
/// the data lacks.
void check_maintenance(std::span<const Maintenance> maintenances, const RunCatalog& catalog,
                       const Monitor& monitor);

/// A maintenance that falls between two runs of a group.
struct Break {
  double date = 0;
  std::size_t after = 0;  ///< The count of the group's runs before it.
};

/// In order. Of several between the same two runs, the last stands for all.
std::vector<Break> breaks_of(const Group& group, std::span<const Maintenance> maintenances,
                             const RunCatalog& catalog);

}  // namespace fabtrace::runs
