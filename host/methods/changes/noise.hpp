#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/methods/changes/lines.hpp"

// How noisy a series is, measured so that its steps, drifts and spikes hardly count.
namespace fabtrace::changes {

/// From one value to the next.
struct Jitter {
  double trend = 0;      ///< The median difference.
  double deviation = 0;  ///< Of independent noise that would give such differences.
};

Jitter jitter_of(std::span<const double> values);

/// Pulls each value in to a few of its `deviations` about the median of its neighbours. That takes
/// out a spike, and leaves a step as sharp as it was.
std::vector<double> without_spikes(std::span<const double> values,
                                   std::span<const double> deviations, double trend);

/// What the lines of a fit leave, for a point of weight 1.
struct Residuals {
  double variance = 0;
  double correlation = 0;  ///< With the point before.
};

Residuals residuals_of(const LineFit& fit);

/// Noise that neighbouring runs share, as those of a lot do.
struct SharedNoise {
  double variance = 0;
  double runs = 1;  ///< That share one draw of it.
};

/// From the means of the stretches that stop at `ends`, beyond what noise of variance 1 gives.
/// None with too few stretches to tell.
SharedNoise shared_noise(const LineFit& fit, std::span<const std::size_t> ends);

/// Where the lot changes among the values at `rows`. Empty if the lots say nothing.
std::vector<std::size_t> lot_ends(std::span<const std::string> lots,
                                  std::span<const std::size_t> rows);

/// Even stretches, to stand in for lots that are not known.
std::vector<std::size_t> block_ends(std::size_t count);

}  // namespace fabtrace::changes
