#include "host/detect/gte/moments.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/stats/distributions.hpp"

namespace fabtrace::detect::gte {
namespace {

using kernels::Index;

/// Differences below this share of a value are rounding, not signal.
constexpr double kRounding = 1e-12;

/// The varying sensors, standardised.
struct Standardised {
  std::vector<std::size_t> live;
  std::vector<double> centre;  ///< Of every sensor.
  std::vector<double> spread;  ///< Likewise.
  std::vector<double> gap;     ///< Likewise: the resolution, or the rounding if that is more.
  Matrix correlation;          ///< live x live, and then its eigenvectors in rows.
};

Standardised standardise(const MomentsJob& job, kernels::Backend& backend) {
  const Evidence& evidence = *job.evidence;
  const std::size_t width = evidence.resolution.size();
  const auto mean = backend.allocate<double>(evidence.cube.width);
  const auto products = backend.allocate<double>(mean.size * mean.size);
  backend.multiway().covariance(evidence.cube, job.runs, mean, products);
  const std::vector<double> covariance = backend.download(products);

  Standardised result{
      {}, backend.download(mean), std::vector<double>(width), std::vector<double>(width)};
  for (std::size_t sensor = 0; sensor < width; ++sensor) {
    if (evidence.resolution[sensor] == 0) continue;
    result.live.push_back(sensor);
    const double deviation = std::sqrt(covariance[sensor * width + sensor]);
    const double rounding = kRounding * (std::abs(result.centre[sensor]) + deviation);
    result.gap[sensor] = std::max(evidence.resolution[sensor], rounding);
    // A sensor may vary in the group and yet be constant in one fold.
    result.spread[sensor] = deviation > rounding ? deviation : result.gap[sensor];
  }
  result.correlation = Matrix(result.live.size(), result.live.size());
  double* cell = result.correlation.values.data();
  for (const std::size_t row : result.live) {
    for (const std::size_t column : result.live) {
      *cell++ = covariance[row * width + column] / result.spread[row] / result.spread[column];
    }
  }
  return result;
}

void decompose_all(std::span<Standardised> sets, kernels::Backend& backend) {
  std::map<std::size_t, std::vector<Matrix*>> by_order;
  for (Standardised& set : sets) by_order[set.live.size()].push_back(&set.correlation);
  for (const auto& [order, matrices] : by_order) {
    std::vector<double> joined;
    for (const Matrix* matrix : matrices) {
      joined.insert(joined.end(), matrix->values.begin(), matrix->values.end());
    }
    const auto vectors = backend.upload(joined);
    const auto values = backend.allocate<double>(static_cast<Index>(matrices.size() * order));
    backend.multiway().eigen(vectors, std::ssize(matrices), static_cast<int>(order), values);
    joined = backend.download(vectors);
    for (std::size_t index = 0; index < matrices.size(); ++index) {
      std::copy_n(&joined[index * order * order], order * order, matrices[index]->values.begin());
    }
  }
}

/// Raises each deviation to floor_of(row, column); a floor of 0 marks the cell as constant.
template <class Floor>
void floor_deviations(Matrix& deviations, Floor floor_of) {
  for (std::size_t row = 0; row < deviations.rows; ++row) {
    for (std::size_t column = 0; column < deviations.columns; ++column) {
      const double least = floor_of(row, column);
      deviations(row, column) = least > 0 ? std::max(deviations(row, column), least) : 0;
    }
  }
}

Moments finish_moments(const MomentsJob& job, const Standardised& set, const GteOptions& options,
                       kernels::Backend& backend) {
  const Evidence& evidence = *job.evidence;
  const std::size_t width = set.centre.size();
  const std::size_t count = set.live.size();
  const double root3 = std::sqrt(3.0);
  Moments moments{set.centre, Matrix(width, count)};
  std::vector<double> floors(count);
  for (std::size_t component = 0; component < count; ++component) {
    for (std::size_t index = 0; index < count; ++index) {
      const std::size_t sensor = set.live[index];
      const double weight = set.correlation(component, index) / set.spread[sensor];
      moments.weights(sensor, component) = weight;
      floors[component] += std::abs(weight) * set.gap[sensor] / root3;
    }
  }
  moments.components = component_band(evidence.cube, moments, job.runs, 0, backend);
  floor_deviations(moments.components.deviation,
                   [&](std::size_t, std::size_t component) { return floors[component]; });
  moments.sensors = cell_band(evidence.cube, job.runs, 0, backend);
  floor_deviations(moments.sensors.deviation,
                   [&](std::size_t, std::size_t sensor) { return set.gap[sensor] / root3; });
  moments.levels = level_band(evidence.levels, width, job.runs, 0, backend);
  floor_deviations(moments.levels.deviation, [&](std::size_t step, std::size_t sensor) {
    return set.gap[sensor] / std::sqrt(12 * evidence.step_sizes[step]);
  });

  const auto bound = [&](double alpha) {
    return options.normal_bound ? stats::normal_upper_quantile(alpha / 2)
                                : stats::prediction_bound(alpha, job.runs.size());
  };
  const std::size_t tests = std::max<std::size_t>(evidence.step_sizes.size() * count, 1);
  moments.bound = bound(options.alpha);
  moments.level_bound = bound(options.alpha_run / static_cast<double>(tests));
  return moments;
}

}  // namespace

std::vector<Moments> learn_moments(std::span<const MomentsJob> jobs, const GteOptions& options,
                                   kernels::Backend& backend) {
  std::vector<Standardised> sets;
  for (const MomentsJob& job : jobs) sets.push_back(standardise(job, backend));
  decompose_all(sets, backend);
  std::vector<Moments> moments;
  moments.reserve(jobs.size());
  for (std::size_t job = 0; job < jobs.size(); ++job) {
    moments.push_back(finish_moments(jobs[job], sets[job], options, backend));
  }
  return moments;
}

Band cell_band(const kernels::Cube& cube, std::span<const Index> runs, int trim,
               kernels::Backend& backend) {
  Band band{Matrix(cube.instants, cube.width), Matrix(cube.instants, cube.width)};
  if (cube.cells() == 0) return band;
  const auto mean = backend.allocate<double>(cube.cells());
  const auto deviation = backend.allocate<double>(cube.cells());
  backend.multiway().cell_moments(cube, runs, trim, mean, deviation);
  backend.read(mean, std::span(band.mean.values));
  backend.read(deviation, std::span(band.deviation.values));
  return band;
}

Band component_band(const kernels::Cube& cube, const Moments& moments, std::span<const Index> runs,
                    int trim, kernels::Backend& backend) {
  const auto components = static_cast<int>(moments.weights.columns);
  const auto centre = backend.upload(moments.centre);
  const auto weights = backend.upload(moments.weights.values);
  const auto scores = backend.allocate<double>(cube.slices * cube.instants * components);
  backend.multiway().project(cube, {centre, weights, components}, scores);
  return cell_band({scores, cube.slices, cube.instants, components}, runs, trim, backend);
}

Band level_band(const Matrix& levels, std::size_t sensors, std::span<const Index> runs, int trim,
                kernels::Backend& backend) {
  const auto values = backend.upload(levels.values);
  const kernels::Cube cube{values, static_cast<Index>(levels.rows),
                           static_cast<Index>(levels.columns / sensors), static_cast<int>(sensors)};
  return cell_band(cube, runs, trim, backend);
}

}  // namespace fabtrace::detect::gte
