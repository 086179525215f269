#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/runs.hpp"

namespace fabtrace::runs {

/// The runs of one chamber and recipe, as indices into a catalog, in production order.
struct Group {
  std::string chamber;
  std::string recipe;
  std::vector<std::size_t> runs;
};

/// Sorted by recipe, then chamber.
std::vector<Group> group_runs(const RunCatalog& catalog);

/// "chamber A, recipe B" for messages, leaving out what the data does not name.
std::string group_name(const std::string& chamber, const std::string& recipe);

/// That name and ": ", to stand before a message; nothing where the data names neither.
std::string group_prefix(const std::string& chamber, const std::string& recipe);

/// The lot of each of `runs`, if the catalog has a column with a usual name for that; else empty.
std::vector<std::string> lots_of(const RunCatalog& catalog, std::span<const std::size_t> runs);

struct Rejected {
  std::size_t run = 0;
  std::string reason;
};

struct Screened {
  std::vector<std::size_t> sensors;  ///< Those usable in at least half of the runs.
  double median_samples = 0;
  std::vector<std::size_t> complete;
  std::vector<Rejected> incomplete;
};

/// Sets apart the runs that are under half the median length or lack one of the group's sensors.
Screened screen_runs(const RunCatalog& catalog, std::span<const std::size_t> runs);

/// Why `run` can't be compared with runs of that length and those sensors; empty if it can.
std::string incompleteness(const RunCatalog& catalog, const RunInfo& run, double median_samples,
                           std::span<const std::size_t> sensors);

/// The given runs with only the given sensors, which must be usable in all of them.
RunSet load_dense(const RunSource& source, std::span<const std::size_t> runs,
                  std::span<const std::size_t> sensors);

/// Bytes that `run` takes in a RunSet with all of the catalog's sensors.
std::size_t loaded_bytes(const RunCatalog& catalog, std::size_t run);

/// Cuts `runs` into consecutive pieces of at most `bytes` when loaded, and at least one run.
std::vector<std::vector<std::size_t>> chunk_runs(const RunCatalog& catalog,
                                                 std::span<const std::size_t> runs,
                                                 std::size_t bytes,
                                                 std::size_t most_runs = SIZE_MAX);

/// 0, 1, ..., count - 1.
std::vector<std::size_t> all_indices(std::size_t count);

}  // namespace fabtrace::runs
