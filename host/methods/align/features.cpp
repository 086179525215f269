#include "host/methods/align/features.hpp"

#include <algorithm>

namespace fabtrace::align {
namespace {

/// The time from each sample to the next. One that is zero counts as its run's median.
std::vector<double> sample_intervals(std::span<const kernels::Index> offsets,
                                     std::span<const double> time) {
  std::vector<double> intervals(time.size());
  std::vector<double> positive;
  for (std::size_t run = 0; run + 1 < offsets.size(); ++run) {
    positive.clear();
    for (auto row = offsets[run]; row + 1 < offsets[run + 1]; ++row) {
      intervals[row] = time[row + 1] - time[row];
      if (intervals[row] > 0) positive.push_back(intervals[row]);
    }
    std::sort(positive.begin(), positive.end());
    const std::size_t count = positive.size();
    const double median = count == 0 ? 1 : (positive[(count - 1) / 2] + positive[count / 2]) / 2;
    std::replace_if(
        intervals.begin() + offsets[run], intervals.begin() + offsets[run + 1],
        [](double interval) { return !(interval > 0); }, median);
  }
  return intervals;
}

kernels::Slope slope_of(Derivative derivative) {
  if (derivative == Derivative::keogh) return kernels::Slope::keogh;
  return derivative == Derivative::forward ? kernels::Slope::forward : kernels::Slope::none;
}

}  // namespace

FeatureRecipe feature_recipe(Derivative derivative, std::span<const std::int32_t> sensors,
                             std::span<const double> scale) {
  FeatureRecipe recipe{derivative, {sensors.begin(), sensors.end()}};
  for (const std::int32_t sensor : sensors) recipe.divisors.push_back(scale[sensor]);
  return recipe;
}

OwnedSeries upload_runs(const RunSet& runs, kernels::Backend& backend) {
  return {backend.lend(runs.values), runs.offsets, static_cast<int>(runs.width())};
}

void write_features(const kernels::Series& raw, std::span<const double> time,
                    const FeatureRecipe& recipe, int width, kernels::View<double> out,
                    kernels::Backend& backend) {
  kernels::Buffer<double> intervals;
  if (recipe.derivative == Derivative::forward) {
    intervals = backend.upload(sample_intervals(raw.offsets, time));
  }
  backend.warp().features(
      raw, {slope_of(recipe.derivative), recipe.sensors, recipe.divisors, intervals, width}, out);
}

OwnedSeries make_features(const RunSet& runs, const FeatureRecipe& recipe,
                          kernels::Backend& backend) {
  const int width = recipe.width();
  OwnedSeries features{backend.allocate<double>(runs.offsets.back() * width), runs.offsets, width};
  const OwnedSeries raw = upload_runs(runs, backend);
  write_features(raw.view(), runs.time, recipe, width, features.values, backend);
  return features;
}

}  // namespace fabtrace::align
