#include "host/detect/gte/measure.hpp"

#include <algorithm>
#include <cmath>

namespace fabtrace::detect::gte {

std::vector<Measurement> measure(const Moments& moments, const kernels::Cube& cube,
                                 const Matrix& levels, std::span<const kernels::Index> runs,
                                 kernels::Backend& backend) {
  const auto components = static_cast<int>(moments.weights.columns);
  std::vector<double> half_widths = moments.components.deviation.values;
  for (double& half_width : half_widths) half_width *= moments.bound;
  const auto centre = backend.upload(moments.centre);
  const auto weights = backend.upload(moments.weights.values);
  const auto mean = backend.upload(moments.components.mean.values);
  const auto tolerance = backend.upload(half_widths);
  const kernels::Index words = cube.instants * kernels::hit_words(components);
  const auto counted = backend.allocate<std::int32_t>(std::ssize(runs));
  const auto marked = backend.allocate<std::uint32_t>(std::ssize(runs) * words);
  backend.multiway().gte(cube, runs, {{centre, weights, components}, mean, tolerance}, counted,
                         marked);
  const std::vector<std::int32_t> counts = backend.download(counted);
  const std::vector<std::uint32_t> hits = backend.download(marked);

  std::vector<Measurement> measurements(runs.size());
  for (kernels::Index index = 0; index < std::ssize(runs); ++index) {
    Measurement& measurement = measurements[index];
    measurement.gte = counts[index];
    measurement.hits.assign(hits.begin() + index * words, hits.begin() + (index + 1) * words);
    measurement.level_ratios.resize(levels.columns);
    for (std::size_t cell = 0; cell < levels.columns; ++cell) {
      const double ratio = moments.levels.z(cell, levels(runs[index], cell)) / moments.level_bound;
      measurement.level_ratios[cell] = ratio;
      measurement.level = std::max(measurement.level, std::abs(ratio));
    }
  }
  return measurements;
}

}  // namespace fabtrace::detect::gte
