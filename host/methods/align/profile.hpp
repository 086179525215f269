#pragma once

#include "host/methods/align/alignment.hpp"
#include "host/methods/align/moments.hpp"
#include "host/methods/align/steering.hpp"

namespace fabtrace::align {

/// All that the scale and the steering sensors depend on, for runs that are never held together.
struct Profile {
  SensorMoments moments;
  StepSamples steps;

  void add(const RunSet& runs) {
    moments.add(runs);
    add_step_means(steps, runs);
  }
  void merge(const Profile& other) {
    moments.merge(other.moments);
    for (const auto& [label, sample] : other.steps) steps[label].merge(sample);
  }
};

/// Takes the scale and the steering sensors from `profile`, and the reference from `candidates`.
Alignment learn_alignment(const Profile& profile, const RunSet& candidates,
                          const AlignOptions& options, const Engine& engine);

}  // namespace fabtrace::align
