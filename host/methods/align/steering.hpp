#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/runs.hpp"

namespace fabtrace::align {

/// The step means of the runs that have one step: their count, mean and sum of squares.
struct StepSample {
  double count = 0;
  std::vector<double> mean;
  std::vector<double> squares;

  void merge(const StepSample& other);
};

/// By step label.
using StepSamples = std::map<std::string, StepSample>;

void add_step_means(StepSamples& steps, const RunSet& runs);

/// The varying sensors whose step means differ between steps, by one-way ANOVA at level `most_p`.
/// With no steps, or none passing, all varying sensors.
std::vector<std::int32_t> steering_sensors(const StepSamples& steps,
                                           std::span<const double> deviations, double most_p);

}  // namespace fabtrace::align
