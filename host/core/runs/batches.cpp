#include "host/core/runs/batches.hpp"

#include <algorithm>
#include <future>

#include "host/core/runs/groups.hpp"
#include "kernels/backend.hpp"

namespace fabtrace::runs {
namespace {

std::vector<std::span<const Piece>> plan_batches(const RunCatalog& catalog,
                                                 std::span<const Piece> pieces,
                                                 const Engine& engine) {
  const std::size_t most = batch_bytes(engine);
  const std::size_t full = engine.backend().full_batch();
  std::vector<std::span<const Piece>> batches;
  std::size_t first = 0;
  std::size_t used = 0;
  std::size_t count = 0;
  for (std::size_t piece = 0; piece < pieces.size(); ++piece) {
    std::size_t bytes = 0;
    for (const std::size_t run : pieces[piece].runs) bytes += loaded_bytes(catalog, run);
    if (piece > first && (used + bytes > most || count >= full)) {
      batches.push_back(pieces.subspan(first, piece - first));
      first = piece;
      used = count = 0;
    }
    used += bytes;
    count += pieces[piece].runs.size();
  }
  if (first < pieces.size()) batches.push_back(pieces.subspan(first));
  return batches;
}

}  // namespace

double warping_work(const RunCatalog& catalog) {
  double cells = 0;
  for (const RunInfo& run : catalog.runs)
    cells += static_cast<double>(run.samples) * static_cast<double>(run.samples);
  return cells * static_cast<double>(catalog.sensors.size());
}

std::size_t workable_bytes(const Engine& engine) {
  // The runs, those being read, the backend's copy, features, the aligned cube and projections;
  // the rest is left for the catalog and the results.
  constexpr std::size_t kHostShare = 10;
  constexpr std::size_t kBackendShare = 5;
  return std::min(engine.memory() / kHostShare, engine.backend().free_memory() / kBackendShare);
}

std::size_t batch_bytes(const Engine& engine) {
  return std::min(workable_bytes(engine), kMostBytesToFillADevice);
}

void add_pieces(std::vector<Piece>& pieces, const RunCatalog& catalog, const Piece& whole,
                const Engine& engine) {
  for (std::vector<std::size_t>& runs :
       chunk_runs(catalog, whole.runs, batch_bytes(engine), engine.backend().full_batch())) {
    pieces.push_back({whole.owner, std::move(runs), whole.sensors});
  }
}

void for_each_batch(const RunSource& source, std::span<const Piece> pieces, std::string_view task,
                    const Engine& engine, const BatchWork& work) {
  const auto batches = plan_batches(source.catalog(), pieces, engine);
  const auto start_reading = [&](std::span<const Piece> batch) {
    const auto when = engine.threads() > 1 ? std::launch::async : std::launch::deferred;
    return std::async(when, [&source, batch] {
      std::vector<RunSet> loaded;
      for (const Piece& piece : batch) {
        loaded.push_back(load_dense(source, piece.runs, piece.sensors));
      }
      return loaded;
    });
  };
  std::int64_t total = 0;
  for (const Piece& piece : pieces) total += std::ssize(piece.runs);
  std::int64_t done = 0;
  std::future<std::vector<RunSet>> next;
  for (std::size_t batch = 0; batch < batches.size(); ++batch) {
    engine.monitor().progress(task, done, total);
    if (batch == 0) next = start_reading(batches[0]);
    std::vector<RunSet> loaded = next.get();
    if (batch + 1 < batches.size()) next = start_reading(batches[batch + 1]);
    work(batches[batch], loaded);
    for (const Piece& piece : batches[batch]) done += std::ssize(piece.runs);
  }
}

std::vector<std::size_t> spread_evenly(std::span<const std::size_t> runs, std::size_t count) {
  count = std::min(count, runs.size());
  std::vector<std::size_t> chosen(count);
  for (std::size_t index = 0; index < count; ++index) {
    chosen[index] = runs[index * runs.size() / count];
  }
  return chosen;
}

}  // namespace fabtrace::runs
