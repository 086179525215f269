#include <algorithm>
#include <cmath>

#include "host/methods/changes/flat_evidence.hpp"
#include "host/methods/changes/segmentation.hpp"
#include "kernels/ops/segment.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::changes {
namespace {

using kernels::Index;

/// Bounds a batch in time, so that progress is shown and a cancellation is seen.
constexpr double kBatchCells = 4e9;

struct FlatJob {
  FeatureChanges* result = nullptr;
  std::size_t siblings = 1;  ///< Features searched along with it, itself included.
};

void describe_partition(const FlatJob& job, const Standardised& series,
                        std::span<const std::size_t> ends, const ChangeOptions& options) {
  FeatureChanges& result = *job.result;
  const std::span<const double> values = series.values;
  double scatter = 0;
  double previous = 0;
  for (std::size_t segment = 0, first = 0; segment < ends.size(); first = ends[segment++]) {
    const auto stretch = values.subspan(first, ends[segment] - first);
    const double mean = mean_over(stretch);
    scatter += scatter_about(stretch, mean);
    if (segment > 0) {
      result.changes.push_back({series.rows[first], (mean - previous) * series.scale,
                                series.centre + previous * series.scale});
    }
    result.segments.push_back(
        {segment == 0 ? 0 : series.rows[first],
         ends[segment] == values.size() ? result.feature.values.size() : series.rows[ends[segment]],
         series.centre + mean * series.scale});
    previous = mean;
  }
  const auto degrees = static_cast<double>(std::max<std::size_t>(values.size() - ends.size(), 1));
  result.deviation = std::sqrt(scatter / degrees) * series.scale;
  if (ends.size() == 1) return;

  const double least_deviation = rounding_deviation(values);
  result.deviation = std::max(result.deviation, least_deviation * series.scale);
  const auto searches = static_cast<double>(job.siblings * values.size());
  weigh_evidence(values, ends, {least_deviation, searches, options.alpha}, result.changes);
  if (std::ssize(ends) == most_segments(options)) {
    result.note = limit_note(options);
  }
}

/// Series that go to the backend in one call.
struct SeriesBatch {
  std::vector<std::size_t> jobs;
  std::vector<double> values;
  std::vector<Index> offsets{0};
  std::vector<double> penalties;
  double cells = 0;
  int max_segments = 1;
};

void run_batch(const SeriesBatch& batch, std::span<const FlatJob> jobs,
               const std::vector<Standardised>& all, const ChangeOptions& options,
               const Engine& engine) {
  kernels::Backend& backend = engine.backend();
  const Index count = std::ssize(batch.jobs);
  const auto values = backend.upload(batch.values);
  const auto penalties = backend.upload(batch.penalties);
  const auto segments = backend.allocate<std::int32_t>(count);
  const auto ends = backend.allocate<Index>(count * batch.max_segments);
  const auto likelihoods = backend.allocate<double>(count);
  backend.segment().partition({values, batch.offsets},
                              {batch.max_segments, options.min_size, penalties},
                              {segments, ends, likelihoods});

  const auto segment_counts = backend.download(segments);
  const auto all_ends = backend.download(ends);
  const auto totals = backend.download(likelihoods);
  kernels::parallel_for(engine.threads(), count, [&](Index item, int) {
    const FlatJob& job = jobs[batch.jobs[item]];
    const Standardised& series = all[batch.jobs[item]];
    const auto first = all_ends.begin() + item * batch.max_segments;
    describe_partition(job, series, std::vector<std::size_t>(first, first + segment_counts[item]),
                       options);
    job.result->log_likelihood =
        totals[item] - static_cast<double>(series.values.size()) * std::log(series.scale);
  });
}

}  // namespace

void segment_flat(std::span<const SegmentJob> groups, const ChangeOptions& options,
                  const Engine& engine) {
  std::vector<FlatJob> jobs;
  for (const SegmentJob& group : groups) {
    for (FeatureChanges& result : group.features) jobs.push_back({&result, group.features.size()});
  }
  std::vector<Standardised> all(jobs.size());
  kernels::parallel_for(engine.threads(), std::ssize(jobs), [&](Index job, int) {
    all[job] = prepare_series(*jobs[job].result, options);
  });

  const std::size_t room = engine.backend().free_memory() / 2 / sizeof(double);
  for (std::size_t job = 0; job < jobs.size();) {
    engine.monitor().progress("segmenting", static_cast<Index>(job), std::ssize(jobs));
    SeriesBatch batch;
    for (; job < jobs.size() && batch.cells < kBatchCells; ++job) {
      const std::vector<double>& values = all[job].values;
      if (values.empty()) continue;
      const int levels = static_cast<int>(std::clamp<Index>(
          std::ssize(values) / options.min_size, batch.max_segments, most_segments(options)));
      const std::size_t needed = (batch.values.size() + values.size()) * (levels + 4);
      if (needed > room && !batch.jobs.empty()) break;
      const auto length = static_cast<double>(values.size());
      batch.jobs.push_back(job);
      batch.values.insert(batch.values.end(), values.begin(), values.end());
      batch.offsets.push_back(std::ssize(batch.values));
      batch.penalties.push_back(options.penalty.value_or(std::log(length)));
      batch.cells += length * length / 2;
      batch.max_segments = levels;
    }
    if (!batch.jobs.empty()) run_batch(batch, jobs, all, options, engine);
  }
  engine.monitor().progress("segmenting", std::ssize(jobs), std::ssize(jobs));
}

}  // namespace fabtrace::changes
