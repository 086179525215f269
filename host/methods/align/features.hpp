#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "fabtrace/align.hpp"
#include "kernels/ops/warp.hpp"

// What the warp compares: chosen sensors, scaled and differentiated.
namespace fabtrace::align {

struct FeatureRecipe {
  Derivative derivative = Derivative::keogh;
  std::vector<std::int32_t> sensors;
  std::vector<double> divisors;  ///< One for each of `sensors`.

  /// At least 1: with no sensor, one column of zeros leaves the steps to steer.
  [[nodiscard]] int width() const { return sensors.empty() ? 1 : static_cast<int>(sensors.size()); }
};

/// Takes its divisors from `scale`, which has one value for every sensor.
FeatureRecipe feature_recipe(Derivative derivative, std::span<const std::int32_t> sensors,
                             std::span<const double> scale);

/// Series that own their place in the backend's memory.
struct OwnedSeries {
  kernels::Buffer<double> values;
  std::vector<kernels::Index> offsets{0};
  int width = 0;

  [[nodiscard]] kernels::Series view() const { return {values, {}, offsets, width}; }
};

/// `runs` must outlive the result.
OwnedSeries upload_runs(const RunSet& runs, kernels::Backend& backend);

/// Writes `width` features for each row of `raw`, whose offsets start at 0.
void write_features(const kernels::Series& raw, std::span<const double> time,
                    const FeatureRecipe& recipe, int width, kernels::View<double> out,
                    kernels::Backend& backend);

OwnedSeries make_features(const RunSet& runs, const FeatureRecipe& recipe,
                          kernels::Backend& backend);

}  // namespace fabtrace::align
