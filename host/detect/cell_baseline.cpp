#include "host/detect/cell_baseline.hpp"

#include <algorithm>
#include <cmath>

#include "host/detect/stored_values.hpp"

namespace fabtrace::detect {

CellBaseline learn_cells(const kernels::Cube& cube, std::span<const kernels::Index> chosen,
                         std::span<const double> gaps, const Engine& engine) {
  kernels::Backend& backend = engine.backend();
  const auto mean = backend.allocate<double>(cube.cells());
  const auto deviation = backend.allocate<double>(cube.cells());
  backend.multiway().cell_moments(cube, chosen, 0, mean, deviation);
  CellBaseline baseline{backend.download(mean), backend.download(deviation)};
  for (std::size_t cell = 0; cell < baseline.factors.size(); ++cell) {
    const double floor = gaps[cell % gaps.size()] / std::sqrt(3.0);
    baseline.factors[cell] = floor > 0 ? 1 / std::max(baseline.factors[cell], floor) : 0.0;
  }
  return baseline;
}

std::vector<Cause> cell_deviations(const CellBaseline& baseline, std::span<const double> run,
                                   std::span<const std::string> steps,
                                   const std::vector<bool>& counted) {
  // Keeps the shares finite when a reading is an instrument's "no value" code, such as 1e308.
  constexpr double kLargestSquare = 1e200;
  const std::size_t width = run.size() / steps.size();
  std::vector<std::string> seen;
  std::vector<double> instants;
  std::vector<Cause> causes;
  for (std::size_t instant = 0; instant < steps.size(); ++instant) {
    const std::size_t step = std::find(seen.begin(), seen.end(), steps[instant]) - seen.begin();
    if (step == seen.size()) {
      seen.push_back(steps[instant]);
      instants.push_back(0);
      causes.resize(causes.size() + width, {.step = steps[instant]});
    }
    if (!counted.empty() && !counted[instant]) continue;
    ++instants[step];
    for (std::size_t channel = 0; channel < width; ++channel) {
      const std::size_t cell = instant * width + channel;
      const double shift = run[cell] - baseline.mean[cell];
      const double z = shift * baseline.factors[cell];
      causes[step * width + channel].share += z * z < kLargestSquare ? z * z : kLargestSquare;
      causes[step * width + channel].shift += shift;
    }
  }

  // Noise gives a sum of n squared z-scores a mean of n and a variance of 2n.
  const auto excess = [&](std::size_t index) {
    const double n = instants[index / width];
    return std::max(causes[index].share - n - 2 * std::sqrt(2 * n), 0.0);
  };
  bool any_excess = false;
  for (std::size_t index = 0; index < causes.size(); ++index) any_excess |= excess(index) > 0;
  for (std::size_t index = 0; index < causes.size(); ++index) {
    if (any_excess) causes[index].share = excess(index);
    causes[index].shift /= std::max(instants[index / width], 1.0);
  }
  return causes;
}

void write_cells(const CellBaseline& baseline, std::size_t instants, io::H5Group& group) {
  const io::Shape shape{instants, baseline.mean.size() / instants};
  group.write("cell_mean", baseline.mean, shape);
  group.write("cell_factor", baseline.factors, shape);
}

CellBaseline read_cells(const io::H5Group& group, std::size_t instants, std::size_t width) {
  return {read_finite(group, "cell_mean", {instants, width}),
          read_finite(group, "cell_factor", {instants, width})};
}

}  // namespace fabtrace::detect
