#include "host/align/steering.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <utility>

namespace fabtrace::align {
namespace {

/// The means of the runs that have one step, gathered by Welford's method.
struct StepSample {
  double count = 0;
  std::vector<double> mean;
  std::vector<double> squares;

  void add(std::span<const double> sums, double samples) {
    mean.resize(sums.size());
    squares.resize(sums.size());
    count += 1;
    for (std::size_t sensor = 0; sensor < sums.size(); ++sensor) {
      const double value = sums[sensor] / samples;
      const double before = value - mean[sensor];
      mean[sensor] += before / count;
      squares[sensor] += before * (value - mean[sensor]);
    }
  }
};

std::vector<StepSample> step_samples(const RunSet& runs) {
  const std::size_t width = runs.width();
  std::vector<StepSample> steps(runs.catalog.steps.size());
  std::vector<double> samples(steps.size());
  std::vector<double> sums(steps.size() * width);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    for (auto row = runs.offsets[run]; row < runs.offsets[run + 1]; ++row) {
      samples[runs.step[row]] += 1;
      double* sum = &sums[runs.step[row] * width];
      for (std::size_t k = 0; k < width; ++k) sum[k] += runs.values[row * width + k];
    }
    for (std::size_t step = 0; step < steps.size(); ++step) {
      if (samples[step] == 0) continue;
      const auto sum = std::span(sums).subspan(step * width, width);
      steps[step].add(sum, std::exchange(samples[step], 0));
      std::ranges::fill(sum, 0);
    }
  }
  std::erase_if(steps, [](const StepSample& step) { return step.count == 0; });
  return steps;
}

/// 1 where the test is undefined.
double anova_p(const std::vector<StepSample>& steps, std::size_t sensor) {
  double count = 0;
  double sum = 0;
  double within = 0;
  for (const StepSample& step : steps) {
    count += step.count;
    sum += step.count * step.mean[sensor];
    within += step.squares[sensor];
  }
  double between = 0;
  for (const StepSample& step : steps) {
    between += step.count * std::pow(step.mean[sensor] - sum / count, 2);
  }
  const auto groups = static_cast<double>(steps.size());
  if (groups < 2 || count <= groups || !(between > 0) || !std::isfinite(within + between)) return 1;
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return boost::math::ibeta((count - groups) / 2, (groups - 1) / 2, within / (within + between),
                            InDouble());
}

}  // namespace

std::vector<std::int32_t> steering_sensors(const RunSet& runs, std::span<const double> deviations,
                                           double most_p) {
  const std::vector<StepSample> steps = step_samples(runs);
  std::vector<std::int32_t> varying;
  std::vector<std::int32_t> shaped;
  for (std::size_t sensor = 0; sensor < runs.width(); ++sensor) {
    if (deviations[sensor] == 0) continue;
    varying.push_back(static_cast<std::int32_t>(sensor));
    if (anova_p(steps, sensor) <= most_p) shaped.push_back(static_cast<std::int32_t>(sensor));
  }
  return shaped.empty() ? varying : shaped;
}

}  // namespace fabtrace::align
