#include "host/methods/detect/cell_baseline.hpp"

#include <algorithm>
#include <cmath>

#include "host/methods/detect/stored_values.hpp"

namespace fabtrace::detect {
namespace {

/// How far one channel strays from the baseline over one step.
class Excursion {
 public:
  void add(double shift, double factor) {
    // Keeps the shares finite, however wild the reading.
    constexpr double kLargestSquare = 1e200;
    const double square = std::fmin(std::pow(shift * factor, 2), kLargestSquare);
    instants_ += 1;
    z_squares_ += square;
    shifts_ += shift;
    shift_squares_ += shift * shift;
    if (square > peak_z_square_) {
      peak_z_square_ = square;
      peak_shift_ = shift;
    }
  }

  [[nodiscard]] double z_squares() const { return z_squares_; }

  /// Noise gives a sum of n squared z-scores a mean of n and a variance of 2n.
  [[nodiscard]] double excess() const {
    return std::max(z_squares_ - instants_ - 2 * std::sqrt(2 * instants_), 0.0);
  }

  /// The mean shift; or the peak, for a spike or a change of shape, which a mean would hide.
  [[nodiscard]] double size() const {
    constexpr double kClearPeak = 5;
    const double mean = shifts_ / std::max(instants_, 1.0);
    const bool sustained = 2 * mean * shifts_ >= shift_squares_;
    return sustained || peak_z_square_ < kClearPeak * kClearPeak ? mean : peak_shift_;
  }

 private:
  double instants_ = 0;
  double z_squares_ = 0;
  double shifts_ = 0;
  double shift_squares_ = 0;
  double peak_z_square_ = 0;
  double peak_shift_ = 0;
};

}  // namespace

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
  const std::size_t width = run.size() / steps.size();
  std::vector<std::string> seen;
  std::vector<Excursion> excursions;
  for (std::size_t instant = 0; instant < steps.size(); ++instant) {
    const std::size_t step = std::find(seen.begin(), seen.end(), steps[instant]) - seen.begin();
    if (step == seen.size()) {
      seen.push_back(steps[instant]);
      excursions.resize(excursions.size() + width);
    }
    if (!counted.empty() && !counted[instant]) continue;
    for (std::size_t channel = 0; channel < width; ++channel) {
      const std::size_t cell = instant * width + channel;
      excursions[step * width + channel].add(run[cell] - baseline.mean[cell],
                                             baseline.factors[cell]);
    }
  }

  const bool any_excess =
      std::ranges::any_of(excursions, [](const Excursion& one) { return one.excess() > 0; });
  std::vector<Cause> causes;
  causes.reserve(excursions.size());
  for (const Excursion& one : excursions) {
    causes.push_back({.step = seen[causes.size() / width],
                      .share = any_excess ? one.excess() : one.z_squares(),
                      .shift = one.size()});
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
