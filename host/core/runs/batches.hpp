#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "fabtrace/engine.hpp"
#include "fabtrace/runs.hpp"

// Streams runs from a source within the memory limit.
namespace fabtrace::runs {

inline constexpr std::size_t kMostBytesToFillADevice = std::size_t{160} << 20;

/// Runs to be loaded into one RunSet, with only the given sensors.
struct Piece {
  std::size_t owner = 0;  ///< For the caller's own use.
  std::vector<std::size_t> runs;
  std::vector<std::size_t> sensors;
};

/// About the multiply-adds of warping each run once, for Backend::expect.
double warping_work(const RunCatalog& catalog);

/// Bytes of loaded runs that can be worked on at once, the copies that aligning makes included.
std::size_t workable_bytes(const Engine& engine);

/// The same for work that can be cut anywhere: no more than it takes to keep a device busy.
std::size_t batch_bytes(const Engine& engine);

/// Adds `runs` to `pieces`, cut so that each piece fits a batch.
void add_pieces(std::vector<Piece>& pieces, const RunCatalog& catalog, const Piece& whole,
                const Engine& engine);

using BatchWork = std::function<void(std::span<const Piece> pieces, std::span<RunSet> loaded)>;

/// Calls `work` on consecutive pieces, as many at a time as fit a batch, reading the next ones
/// meanwhile unless the engine has one thread. Progress is reported in runs under `task`.
void for_each_batch(const RunSource& source, std::span<const Piece> pieces, std::string_view task,
                    const Engine& engine, const BatchWork& work);

/// `count` of `runs` at even intervals, or all if there are no more.
std::vector<std::size_t> spread_evenly(std::span<const std::size_t> runs, std::size_t count);

}  // namespace fabtrace::runs
