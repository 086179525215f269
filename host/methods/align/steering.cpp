#include "host/methods/align/steering.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <utility>

namespace fabtrace::align {
namespace {

/// 1 where the test is undefined.
double anova_p(const StepSamples& steps, std::size_t sensor) {
  double count = 0;
  double sum = 0;
  double within = 0;
  for (const auto& [label, step] : steps) {
    count += step.count;
    sum += step.count * step.mean[sensor];
    within += step.squares[sensor];
  }
  double between = 0;
  for (const auto& [label, step] : steps) {
    between += step.count * std::pow(step.mean[sensor] - sum / count, 2);
  }
  const auto groups = static_cast<double>(steps.size());
  if (groups < 2 || count <= groups || !(between > 0) || !std::isfinite(within + between)) return 1;
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return boost::math::ibeta((count - groups) / 2, (groups - 1) / 2, within / (within + between),
                            InDouble());
}

}  // namespace

void StepSample::merge(const StepSample& other) {
  mean.resize(other.mean.size());
  squares.resize(other.mean.size());
  const double share = other.count / (count + other.count);
  for (std::size_t sensor = 0; sensor < mean.size(); ++sensor) {
    const double gap = other.mean[sensor] - mean[sensor];
    squares[sensor] += other.squares[sensor] + gap * (count * share) * gap;
    mean[sensor] += gap * share;
  }
  count += other.count;
}

void add_step_means(StepSamples& steps, const RunSet& runs) {
  const std::size_t width = runs.width();
  const std::vector<std::string>& labels = runs.catalog.steps;
  StepSample one_run{1, std::vector<double>(width), std::vector<double>(width)};
  std::vector<double> samples(labels.size());
  std::vector<double> sums(labels.size() * width);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    for (auto row = runs.offsets[run]; row < runs.offsets[run + 1]; ++row) {
      samples[runs.step[row]] += 1;
      double* sum = &sums[runs.step[row] * width];
      for (std::size_t k = 0; k < width; ++k) sum[k] += runs.values[row * width + k];
    }
    for (std::size_t step = 0; step < labels.size(); ++step) {
      const double count = std::exchange(samples[step], 0);
      if (count == 0) continue;
      for (std::size_t k = 0; k < width; ++k) {
        one_run.mean[k] = std::exchange(sums[step * width + k], 0) / count;
      }
      steps[labels[step]].merge(one_run);
    }
  }
}

std::vector<std::int32_t> steering_sensors(const StepSamples& steps,
                                           std::span<const double> deviations, double most_p) {
  std::vector<std::int32_t> varying;
  std::vector<std::int32_t> shaped;
  for (std::size_t sensor = 0; sensor < deviations.size(); ++sensor) {
    if (deviations[sensor] == 0) continue;
    varying.push_back(static_cast<std::int32_t>(sensor));
    if (anova_p(steps, sensor) <= most_p) shaped.push_back(static_cast<std::int32_t>(sensor));
  }
  return shaped.empty() ? varying : shaped;
}

}  // namespace fabtrace::align
