#include "host/runs/bundles.hpp"

#include <algorithm>
#include <future>
#include <map>
#include <numeric>

#include "host/runs/batches.hpp"

namespace fabtrace::runs {
namespace {

struct Bundle {
  std::vector<std::size_t> groups;
  std::size_t bytes = 0;
};

std::vector<Bundle> make_bundles(const RunCatalog& catalog, std::span<const Group> groups) {
  constexpr std::size_t kWantedBundles = 32;
  constexpr std::size_t kMostBytes = std::size_t{64} << 20;
  std::vector<std::size_t> sizes(groups.size());
  for (std::size_t group = 0; group < groups.size(); ++group) {
    for (const std::size_t run : groups[group].runs) sizes[group] += loaded_bytes(catalog, run);
  }
  const std::size_t most =
      std::min(std::reduce(sizes.begin(), sizes.end()) / kWantedBundles, kMostBytes);
  std::vector<Bundle> bundles;
  for (std::size_t group = 0; group < groups.size(); ++group) {
    if (bundles.empty() || bundles.back().bytes + sizes[group] > most) bundles.emplace_back();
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
    held_ = std::async(when, [this] { return source_.load(runs_); });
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

}  // namespace

std::size_t run_bundles(const RunSource& source, std::span<const Group> groups,
                        const BundleWork& work, const jobs::Checkpoints& checkpoints,
                        const Engine& engine) {
  const std::vector<Bundle> bundles = make_bundles(source.catalog(), groups);
  const Monitor& monitor = engine.monitor();
  const Engine within = engine.with_monitor({nullptr, monitor.on_warning, monitor.cancelled});
  std::map<std::size_t, RunSource> residents;
  std::size_t collected = 0;
  std::size_t reused = 0;

  jobs::Batch batch{work.task};
  for (const Bundle& bundle : bundles) batch.costs.push_back(static_cast<double>(bundle.bytes));
  batch.prepare = [&](std::size_t job) {
    if (2 * bundles[job].bytes > workable_bytes(engine)) return;
    std::vector<std::size_t> runs;
    for (const std::size_t group : bundles[job].groups) {
      runs.insert(runs.end(), groups[group].runs.begin(), groups[group].runs.end());
    }
    const auto when = engine.threads() > 1 ? std::launch::async : std::launch::deferred;
    residents.emplace(job, std::make_shared<const ResidentRuns>(source, std::move(runs), when));
  };
  batch.compute = [&](std::size_t job) {
    const auto resident = residents.extract(job);
    // With one bundle, its own stages are all the progress there is to show.
    return work.compute(bundles[job].groups, resident ? resident.mapped() : source,
                        bundles.size() == 1 ? engine : within);
  };
  std::vector<std::size_t> groups_after_each;
  batch.collect = [&](std::size_t job, const std::string& result) {
    work.collect(bundles[job].groups, result);
    groups_after_each.push_back(collected += bundles[job].groups.size());
  };
  // Checkpoints are collected before anything new.
  if (const std::size_t jobs = jobs::run(batch, checkpoints, engine)) {
    reused = groups_after_each[jobs - 1];
  }
  return reused;
}

}  // namespace fabtrace::runs
