#include "host/methods/align/reference.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/stats/order.hpp"
#include "host/methods/align/paths.hpp"
#include "host/methods/align/similarity.hpp"
#include "io/option_names.hpp"

namespace fabtrace::align {
namespace {

/// The first candidate whose length is the given percentile of lengths, rounded up to a run.
template <class LengthOf>
std::size_t first_at_percentile(std::span<const std::size_t> candidates, std::size_t percent,
                                LengthOf length_of) {
  std::vector<double> lengths;
  for (const std::size_t run : candidates) lengths.push_back(length_of(run));
  const auto wanted = static_cast<std::int64_t>(
      stats::quantile_in_place(lengths, static_cast<double>(percent) / 100, stats::Rank::higher));
  return *std::find_if(candidates.begin(), candidates.end(),
                       [&](std::size_t run) { return length_of(run) == wanted; });
}

std::size_t run_at_length_percentile(const RunSet& runs, std::span<const std::size_t> candidates,
                                     std::size_t percent) {
  return first_at_percentile(candidates, percent, [&](std::size_t run) {
    return runs.offsets[run + 1] - runs.offsets[run];
  });
}

std::size_t named_run(const RunSet& runs, const std::string& id) {
  for (std::size_t run = 0; run < runs.size(); ++run) {
    if (runs.catalog.runs[run].id == id) return run;
  }
  throw InputError("the reference run '" + id + "' is not among the complete runs to align; " +
                   io::spelled("give `reference_run` one of them, such as '") +
                   runs.catalog.runs[0].id + "'");
}

/// The run with the least sum of distances to the others.
std::size_t medoid_run(const Alignment& alignment, const RunSet& runs, const Engine& engine) {
  constexpr kernels::Index kSide = 512;
  kernels::Backend& backend = engine.backend();
  const OwnedSeries features = make_features(runs, steering_recipe(alignment), backend);
  const auto count = static_cast<kernels::Index>(runs.size());
  const auto block = [&](kernels::Index first) {
    kernels::Series part = features.view();
    part.offsets = part.offsets.subspan(first, std::min(kSide, count - first) + 1);
    return part;
  };
  std::vector<double> sums(count);
  for (kernels::Index top = 0; top < count; top += kSide) {
    for (kernels::Index left = 0; left <= top; left += kSide) {
      engine.monitor().progress("Finding the medoid", top * top + 2 * left * kSide, count * count);
      const kernels::Series rows = block(top);
      const kernels::Series columns = block(left);
      const auto tile = backend.allocate<double>(rows.count() * columns.count());
      backend.warp().distances(
          rows, columns,
          {alignment.options.window.value_or(kernels::kNoWindow), false, top == left}, tile);
      const std::vector<double> distances = backend.download(tile);
      for (kernels::Index at = 0; at < tile.size; ++at) {
        sums[top + at / columns.count()] += distances[at];
        if (top != left) sums[left + at % columns.count()] += distances[at];
      }
    }
  }
  return std::min_element(sums.begin(), sums.end()) - sums.begin();
}

void adopt_run(Alignment& alignment, const RunSet& runs, std::size_t run) {
  const auto first = runs.offsets[run];
  const auto end = runs.offsets[run + 1];
  alignment.reference_run = runs.catalog.runs[run].id;
  alignment.reference = Matrix(end - first, runs.width());
  std::copy_n(runs.values.data() + first * runs.width(), alignment.reference.values.size(),
              alignment.reference.values.begin());
  alignment.time.assign(runs.time.begin() + first, runs.time.begin() + end);
  alignment.steps.clear();
  for (auto row = first; row < end; ++row) {
    alignment.steps.push_back(runs.catalog.steps[runs.step[row]]);
  }
}

/// One round of DTW barycentre averaging: each instant becomes the mean of all samples matched to
/// it.
Matrix barycentre(const Alignment& alignment, const RunSet& runs, std::span<const std::size_t> kept,
                  kernels::Backend& backend) {
  const AlignJob job{&alignment, &runs};
  const auto spans = backend.download(find_paths({&job, 1}, backend).front().spans);
  const std::size_t width = runs.width();
  Matrix mean(alignment.reference.rows, width);
  for (std::size_t instant = 0; instant < mean.rows; ++instant) {
    double count = 0;
    for (const std::size_t run : kept) {
      const kernels::MatchedSpan span = spans[run * mean.rows + instant];
      for (auto sample = span.first; sample <= span.last; ++sample) {
        const double* row = runs.values.data() + (runs.offsets[run] + sample) * width;
        for (std::size_t k = 0; k < width; ++k) mean(instant, k) += row[k];
      }
      count += span.last - span.first + 1;
    }
    for (std::size_t k = 0; k < width; ++k) mean(instant, k) /= count;
  }
  return mean;
}

constexpr std::size_t kTypicalPercentile = 90;

void average_runs(Alignment& alignment, const RunSet& runs, const Engine& engine) {
  constexpr int kMostRounds = 10;
  const std::vector<std::size_t> kept = most_similar_runs(runs, alignment.scale, engine.backend());
  adopt_run(alignment, runs, run_at_length_percentile(runs, kept, kTypicalPercentile));
  for (int round = 0; round < kMostRounds; ++round) {
    engine.monitor().progress("Averaging a reference", round, kMostRounds);
    Matrix next = barycentre(alignment, runs, kept, engine.backend());
    if (next == alignment.reference) break;
    alignment.reference = std::move(next);
  }
}

}  // namespace

std::optional<std::size_t> reference_in_catalog(const RunCatalog& catalog,
                                                std::span<const std::size_t> runs,
                                                const AlignOptions& options) {
  for (const std::size_t run : runs) {
    if (!options.reference_run.empty() && catalog.runs[run].id == options.reference_run) return run;
  }
  const bool longest = options.reference == ReferenceChoice::longest;
  if (!longest && options.reference != ReferenceChoice::typical) return std::nullopt;
  return first_at_percentile(runs, longest ? 100 : kTypicalPercentile,
                             [&](std::size_t run) { return catalog.runs[run].samples; });
}

void choose_reference(Alignment& alignment, const RunSet& runs, const Engine& engine) {
  std::vector<std::size_t> all(runs.size());
  std::iota(all.begin(), all.end(), 0);
  switch (alignment.options.reference) {
    case ReferenceChoice::typical:
      return adopt_run(alignment, runs, run_at_length_percentile(runs, all, kTypicalPercentile));
    case ReferenceChoice::longest:
      return adopt_run(alignment, runs, run_at_length_percentile(runs, all, 100));
    case ReferenceChoice::medoid:
      return adopt_run(alignment, runs, medoid_run(alignment, runs, engine));
    case ReferenceChoice::named:
      return adopt_run(alignment, runs, named_run(runs, alignment.options.reference_run));
    case ReferenceChoice::dba:
      return average_runs(alignment, runs, engine);
  }
}

}  // namespace fabtrace::align
