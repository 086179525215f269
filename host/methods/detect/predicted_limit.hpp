#pragma once

#include <span>

#include "fabtrace/detect_options.hpp"

namespace fabtrace::detect {

/// The positive score that options.false_alarms of new good runs would exceed if the logarithms of
/// `held_out` were normal. A quantile of n scores can't promise a rate below 1 / n, and this can.
/// It rests on the median and its absolute deviation, so a few odd runs don't move it.
double predicted_limit(std::span<const double> held_out, const DetectorOptions& options);

}  // namespace fabtrace::detect
