#include "host/core/runs/bundles.hpp"

#include <algorithm>
#include <future>
#include <map>
#include <mutex>
#include <numeric>
#include <optional>

#include "host/core/engine/stages.hpp"
#include "host/core/jobs/cluster.hpp"
#include "host/core/runs/batches.hpp"
#include "kernels/backend.hpp"

namespace fabtrace::runs {
namespace {

constexpr std::size_t kMostBundleBytes = std::size_t{24} << 20;

struct Bundle {
  std::vector<std::size_t> groups;
  std::size_t bytes = 0;
  std::size_t runs = 0;
};

std::vector<Bundle> make_bundles(const RunCatalog& catalog, std::span<const Group> groups,
                                 std::size_t least_runs) {
  constexpr std::size_t kWantedBundles = 32;
  // Baselines and mean curves take only some of the runs, and should fill the device too.
  constexpr std::size_t kFills = 5;
  std::vector<std::size_t> sizes(groups.size());
  for (std::size_t group = 0; group < groups.size(); ++group) {
    for (const std::size_t run : groups[group].runs) sizes[group] += loaded_bytes(catalog, run);
  }
  const std::size_t most =
      std::min(std::reduce(sizes.begin(), sizes.end()) / kWantedBundles, kMostBundleBytes);
  std::vector<Bundle> bundles;
  for (std::size_t group = 0; group < groups.size(); ++group) {
    if (bundles.empty() ||
        bundles.back().bytes + sizes[group] >
            (bundles.back().runs < kFills * least_runs ? kMostBytesToFillADevice : most))
      bundles.emplace_back();
    bundles.back().runs += groups[group].runs.size();
    bundles.back().groups.push_back(group);
    bundles.back().bytes += sizes[group];
  }
  return bundles;
}

/// Some runs of a source, held in memory under their own indices.
class ResidentRuns final : public RunSource::Storage {
 public:
  ResidentRuns(const RunSource& source, std::vector<std::size_t> runs, std::launch when)
      : source_(source), runs_(std::move(runs)) {
    std::ranges::sort(runs_);
    held_ = std::async(when, [this] {
      const TimedStage stage("reading runs");
      return source_.load(runs_);
    });
  }

  [[nodiscard]] const RunCatalog& catalog() const override { return source_.catalog(); }

  [[nodiscard]] RunSet load(std::span<const std::size_t> runs) const override {
    std::vector<std::size_t> places;
    for (const std::size_t run : runs) {
      places.push_back(std::ranges::lower_bound(runs_, run) - runs_.begin());
    }
    return std::shared_future(held_).get().take(places);
  }

 private:
  const RunSource& source_;
  std::vector<std::size_t> runs_;
  std::shared_future<RunSet> held_;
};

/// Runs a list of bundles, each with an engine that reports no progress of its own.
class BundleRunner {
 public:
  BundleRunner(const RunSource& source, std::span<const Group> groups, const Engine& engine)
      : source_(source),
        groups_(groups),
        engine_(engine),
        bundles_(make_bundles(source.catalog(), groups,
                              jobs::least_of_ranks(engine.backend().least_batch()))) {}

  std::size_t run(const BundleWork& work, const jobs::Checkpoints& checkpoints) {
    jobs::Batch batch{work.task};
    for (const Bundle& bundle : bundles_) batch.costs.push_back(static_cast<double>(bundle.bytes));
    batch.workers = count_workers();
    std::vector<std::optional<Engine>> engines(batch.workers);
    if (batch.workers > 1) {
      batch.compute_on = [&](std::size_t job, int worker, const std::atomic<bool>& stop) {
        if (!engines[worker]) engines[worker] = worker_engine(worker, batch.workers, stop);
        return work.compute(bundles_[job].groups, resident(job, std::launch::deferred),
                            *engines[worker]);
      };
    } else {
      batch.prepare = [this](std::size_t job) { read_ahead(job); };
      batch.compute = [&](std::size_t job) { return compute_with_all_threads(work, job); };
    }
    std::vector<std::size_t> groups_done{0};
    batch.collect = [&](std::size_t job, const std::string& result) {
      work.collect(bundles_[job].groups, result);
      groups_done.push_back(groups_done.back() + bundles_[job].groups.size());
    };
    const std::size_t reused = jobs::run(batch, checkpoints, engine_);
    for (const std::string& warning : warnings_) engine_.monitor().warn(warning);
    // Checkpoints are collected before anything new.
    return groups_done[reused];
  }

 private:
  static bool fits(const Bundle& bundle, const Engine& engine) {
    return 2 * bundle.bytes <= workable_bytes(engine);
  }

  /// Much of a group's work is serial, so cores are better used on a bundle each than all on one.
  /// And while one worker reads or waits for its device, the others go on.
  [[nodiscard]] int count_workers() const {
    if (bundles_.size() < 2) return 1;
    const Bundle& largest = *std::ranges::max_element(bundles_, {}, &Bundle::bytes);
    const std::size_t fitting =
        workable_bytes(engine_) / std::max<std::size_t>(2 * largest.bytes, 1);
    const auto wanted = static_cast<std::size_t>(engine_.backend().workers_for(engine_.threads()));
    return static_cast<int>(std::max<std::size_t>(std::min({wanted, bundles_.size(), fitting}), 1));
  }

  Engine worker_engine(int index, int workers, const std::atomic<bool>& stop) {
    Monitor monitor{.on_warning =
                        [this](std::string_view warning) {
                          const std::lock_guard lock(warnings_mutex_);
                          warnings_.emplace_back(warning);
                        },
                    .cancelled = [&stop] { return stop.load(); }};
    const kernels::WorkerShare share{index, workers,
                                     std::max((engine_.threads() + index) / workers, 1),
                                     std::max<std::size_t>(engine_.memory() / workers, 1)};
    return {{.threads = share.threads,
             .memory = share.memory,
             .seed = engine_.seed(),
             .monitor = std::move(monitor)},
            engine_.backend().for_worker(share)};
  }

  [[nodiscard]] RunSource resident(std::size_t job, std::launch when) const {
    std::vector<std::size_t> runs;
    for (const std::size_t group : bundles_[job].groups) {
      runs.insert(runs.end(), groups_[group].runs.begin(), groups_[group].runs.end());
    }
    return RunSource(std::make_shared<const ResidentRuns>(source_, std::move(runs), when));
  }

  void read_ahead(std::size_t job) {
    const auto when = engine_.threads() > 1 ? std::launch::async : std::launch::deferred;
    if (fits(bundles_[job], engine_)) read_ahead_.emplace(job, resident(job, when));
  }

  std::string compute_with_all_threads(const BundleWork& work, std::size_t job) {
    const auto held = read_ahead_.extract(job);
    Monitor monitor = engine_.monitor();
    // With one bundle, its own stages are all the progress there is to show.
    if (bundles_.size() > 1) monitor.on_progress = nullptr;
    return work.compute(bundles_[job].groups, held ? held.mapped() : source_,
                        engine_.with_monitor(std::move(monitor)));
  }

  const RunSource& source_;
  std::span<const Group> groups_;
  const Engine& engine_;
  std::vector<Bundle> bundles_;
  std::map<std::size_t, RunSource> read_ahead_;
  std::mutex warnings_mutex_;
  std::vector<std::string> warnings_;
};

}  // namespace

std::size_t run_bundles(const RunSource& source, std::span<const Group> groups,
                        const BundleWork& work, const jobs::Checkpoints& checkpoints,
                        const Engine& engine) {
  return BundleRunner(source, groups, engine).run(work, checkpoints);
}

}  // namespace fabtrace::runs
