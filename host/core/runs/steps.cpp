#include "host/core/runs/steps.hpp"

#include <algorithm>
#include <cassert>
#include <map>

#include "host/core/stats/order.hpp"

namespace fabtrace::runs {
namespace {

constexpr int kNotListed = -1;

/// Position in `steps` of each of the catalog's labels.
std::vector<int> positions_in(const RunCatalog& catalog, std::span<const std::string> steps) {
  std::vector<int> positions;
  positions.reserve(catalog.steps.size());
  for (const auto& label : catalog.steps) {
    const auto found = std::find(steps.begin(), steps.end(), label);
    positions.push_back(found == steps.end() ? kNotListed
                                             : static_cast<int>(found - steps.begin()));
  }
  return positions;
}

}  // namespace

std::vector<std::string> usual_steps(const RunSet& runs) {
  constexpr double kUnmissableSamples = 3;
  std::vector<std::int32_t> order;
  std::map<std::int32_t, std::vector<double>> lengths;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    std::map<std::int32_t, double> samples;
    for (auto row = runs.offsets[run]; row < runs.offsets[run + 1]; ++row) {
      const std::int32_t step = runs.step[row];
      if (samples[step]++ == 0 && lengths.try_emplace(step).second) order.push_back(step);
    }
    for (const auto& [step, count] : samples) lengths[step].push_back(count);
  }
  std::vector<std::string> steps;
  for (const std::int32_t step : order) {
    const auto& seen = lengths[step];
    const bool in_most = 5 * seen.size() >= 4 * runs.size();
    if (seen.size() == runs.size() || (in_most && stats::median(seen) >= kUnmissableSamples)) {
      steps.push_back(runs.catalog.steps[step]);
    }
  }
  return steps;
}

std::vector<std::string> missing_steps(const RunSet& runs, std::span<const std::string> steps) {
  const auto positions = positions_in(runs.catalog, steps);
  std::vector<std::string> reasons(runs.size());
  for (std::size_t run = 0; run < runs.size(); ++run) {
    std::vector<char> seen(steps.size());
    for (auto row = runs.offsets[run]; row < runs.offsets[run + 1]; ++row) {
      if (const int position = positions[runs.step[row]]; position != kNotListed)
        seen[position] = 1;
    }
    const auto absent = std::find(seen.begin(), seen.end(), 0);
    if (absent != seen.end()) reasons[run] = "lacks step " + steps[absent - seen.begin()];
  }
  return reasons;
}

Matrix step_means(const RunSet& runs, std::span<const std::string> steps) {
  const auto positions = positions_in(runs.catalog, steps);
  const std::size_t width = runs.width();
  Matrix means(runs.size(), steps.size() * width);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    std::vector<double> samples(steps.size());
    for (auto row = runs.offsets[run]; row < runs.offsets[run + 1]; ++row) {
      const int position = positions[runs.step[row]];
      if (position == kNotListed) continue;
      ++samples[position];
      double* sums = &means(run, position * width);
      const double* values = &runs.values[row * width];
#pragma omp simd
      for (std::size_t sensor = 0; sensor < width; ++sensor) sums[sensor] += values[sensor];
    }
    for (std::size_t step = 0; step < steps.size(); ++step) {
      assert(samples[step] > 0);
      for (double& sum : std::span(&means(run, step * width), width)) sum /= samples[step];
    }
  }
  return means;
}

}  // namespace fabtrace::runs
