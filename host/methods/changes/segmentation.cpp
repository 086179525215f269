#include "host/methods/changes/segmentation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/methods/changes/evidence.hpp"
#include "kernels/ops/segment.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::changes {
namespace {

using kernels::Index;

/// A range this small beside the values is a few units of rounding.
constexpr double kConstantRange = 1e-15;
/// Bounds a batch in time, so that progress is shown and a cancellation is seen.
constexpr double kBatchCells = 4e9;

/// The values that are present, as (value - centre) / scale. Empty if there is nothing to segment.
struct Standardised {
  std::vector<double> values;
  std::vector<std::size_t> rows;
  double centre = 0;
  double scale = 1;
};

double mean_over(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double scatter_about(std::span<const double> values, double centre) {
  double scatter = 0;
  for (const double value : values) scatter += (value - centre) * (value - centre);
  return scatter;
}

/// False for a constant. Mapping onto [-1, 1] first keeps squares in range, and a large offset
/// from eating the digits of the mean.
bool standardise(Standardised& series) {
  const auto [least, most] = std::minmax_element(series.values.begin(), series.values.end());
  const double middle = *least / 2 + *most / 2;
  const double reach = *most / 2 - *least / 2;
  if (reach <= kConstantRange * std::abs(middle)) return false;
  for (double& value : series.values) value = (value - middle) / reach;
  const double mean = mean_over(series.values);
  const double deviation =
      std::sqrt(scatter_about(series.values, mean) / static_cast<double>(series.values.size() - 1));
  for (double& value : series.values) value = (value - mean) / deviation;
  series.centre = middle + mean * reach;
  series.scale = reach * deviation;
  return true;
}

Standardised present_values(const std::vector<double>& values,
                            const std::vector<std::size_t>& left_out) {
  Standardised series;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (!std::isfinite(values[row])) continue;
    if (std::binary_search(left_out.begin(), left_out.end(), row)) continue;
    series.values.push_back(values[row]);
    series.rows.push_back(row);
  }
  return series;
}

Standardised prepare_series(FeatureChanges& result, const ChangeOptions& options) {
  Standardised series = present_values(result.feature.values, {});
  for (const std::size_t at : wild_values(series.values))
    result.outliers.push_back(series.rows[at]);
  if (options.drop_outliers) series = present_values(result.feature.values, result.outliers);

  const std::size_t count = series.values.size();
  const auto min_size = static_cast<std::size_t>(options.min_size);
  if (count < 2 * min_size) {
    result.note =
        fmt::format("too short: a change needs {} values, and it has {}", 2 * min_size, count);
    if (count < std::max<std::size_t>(min_size, 2)) return {};
  }
  if (standardise(series)) return series;
  result.note = "constant: every value is the same";
  return {};
}

void describe_partition(const SegmentJob& job, const Standardised& series,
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
    previous = mean;
  }
  const auto degrees = static_cast<double>(std::max<std::size_t>(values.size() - ends.size(), 1));
  result.deviation = std::sqrt(scatter / degrees) * series.scale;
  if (ends.size() == 1) return;

  const double least_deviation = rounding_deviation(values);
  result.deviation = std::max(result.deviation, least_deviation * series.scale);
  const auto searches = static_cast<double>(job.siblings * values.size());
  weigh_evidence(values, ends, {least_deviation, searches, options.alpha}, result.changes);
  if (std::ssize(ends) == options.max_segments) {
    result.note = fmt::format("reached the limit of {} segments, so it may have more changes",
                              options.max_segments);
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

void run_batch(const SeriesBatch& batch, std::span<const SegmentJob> jobs,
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
    const SegmentJob& job = jobs[batch.jobs[item]];
    const Standardised& series = all[batch.jobs[item]];
    const auto first = all_ends.begin() + item * batch.max_segments;
    describe_partition(job, series, std::vector<std::size_t>(first, first + segment_counts[item]),
                       options);
    job.result->log_likelihood =
        totals[item] - static_cast<double>(series.values.size()) * std::log(series.scale);
  });
}

}  // namespace

void segment_features(std::span<const SegmentJob> jobs, const ChangeOptions& options,
                      const Engine& engine) {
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
          std::ssize(values) / options.min_size, batch.max_segments, options.max_segments));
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
