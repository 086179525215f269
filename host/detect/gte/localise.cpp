#include <algorithm>
#include <cmath>
#include <map>

#include "host/detect/calibration.hpp"
#include "host/detect/gte/gte_model.hpp"

namespace fabtrace::detect::gte {
namespace {

struct Blame {
  double share = 0;
  double shift = 0;
};

/// By step label and sensor. The shares sum to 1.
using Blames = std::map<std::pair<std::string, std::size_t>, Blame>;

void normalise(Blames& blames) {
  double total = 0;
  for (const auto& [cell, blame] : blames) total += blame.share;
  for (auto& [cell, blame] : blames) blame.share = total > 0 ? blame.share / total : 0;
}

/// The |z| of the raw sensors at the instants that GTE counted.
Blames blame_instants(const Suspect& suspect, const Moments& moments, const Parameters& model,
                      kernels::Backend& backend) {
  const kernels::Cube& cube = suspect.aligned;
  const std::vector<double> values =
      backend.download(cube.values.slice(suspect.run * cube.cells(), cube.cells()));
  const auto words = std::ssize(suspect.measurement.hits) / cube.instants;
  struct Sums {
    double z = 0;
    double signed_shift = 0;
    double size = 0;
  };
  std::map<std::string, std::vector<Sums>> by_step;
  for (kernels::Index instant = 0; instant < cube.instants; ++instant) {
    const auto hits = std::span(suspect.measurement.hits).subspan(instant * words, words);
    if (std::all_of(hits.begin(), hits.end(), [](auto word) { return word == 0; })) continue;
    auto& sums = by_step.try_emplace(model.alignment.steps[instant], cube.width).first->second;
    for (int sensor = 0; sensor < cube.width; ++sensor) {
      const auto cell = instant * cube.width + sensor;
      const double z = std::abs(moments.sensors.z(cell, values[cell]));
      const double shift = values[cell] - moments.sensors.mean.values[cell];
      sums[sensor].z += z;
      sums[sensor].signed_shift += z * shift;
      sums[sensor].size += z * std::abs(shift);
    }
  }
  Blames blames;
  for (const auto& [step, sums] : by_step) {
    for (std::size_t sensor = 0; sensor < sums.size(); ++sensor) {
      const auto [z, signed_shift, size] = sums[sensor];
      // Size and sign are taken apart, so that swings both ways don't cancel.
      if (z > 0) blames[{step, sensor}] = {z, std::copysign(size / z, signed_shift)};
    }
  }
  normalise(blames);
  return blames;
}

Blames blame_levels(const Measurement& measured, const Moments& moments, const Parameters& model) {
  const Matrix& deviation = moments.levels.deviation;
  Blames blames;
  for (std::size_t cell = 0; cell < measured.level_ratios.size(); ++cell) {
    const double ratio = measured.level_ratios[cell];
    if (!model.limits.broken_by_level(ratio)) continue;
    blames[{model.steps[cell / deviation.columns], cell % deviation.columns}] = {
        std::abs(ratio), ratio * moments.level_bound * deviation.values[cell]};
  }
  normalise(blames);
  return blames;
}

}  // namespace

std::vector<Cause> localise(const Suspect& suspect, const Moments& moments, const Parameters& model,
                            kernels::Backend& backend) {
  const Measurement& measured = suspect.measurement;
  Blames joint;
  // Each test speaks as loudly as it is past its limit, and the louder gives a cell's size.
  const auto add = [&joint](const Blames& blames, double severity) {
    for (const auto& [cell, blame] : blames) {
      Blame& sum = joint[cell];
      if (severity * blame.share > sum.share) sum.shift = blame.shift;
      sum.share += severity * blame.share;
    }
  };
  if (model.limits.broken_by_count(measured.gte)) {
    add(blame_instants(suspect, moments, model, backend),
        static_cast<double>(measured.gte) / model.limits.gte);
  }
  add(blame_levels(measured, moments, model), measured.level / model.limits.level);

  std::vector<Cause> causes;
  for (const auto& [cell, blame] : joint) {
    causes.push_back(
        {suspect.runs.catalog.sensors[cell.second], cell.first, blame.share, blame.shift});
  }
  return leading_causes(std::move(causes));
}

}  // namespace fabtrace::detect::gte
