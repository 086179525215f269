#pragma once

#include "kernels/common/host_device.hpp"

namespace fabtrace::kernels {

/// Weighted sums over points (t, y).
struct LineSums {
  double w{}, t{}, tt{}, y{}, ty{};

  FABTRACE_HOST_DEVICE void add(double time, double value, double weight) {
    const double moment = weight * time;
    w = w + weight;
    t = t + moment;
    tt = tt + moment * time;
    y = y + weight * value;
    ty = ty + moment * value;
  }

  FABTRACE_HOST_DEVICE LineSums operator-(const LineSums& other) const {
    return {w - other.w, t - other.t, tt - other.tt, y - other.y, ty - other.ty};
  }
};

/// Keeps a single point, which has no slope, from dividing by 0.
constexpr double kLeastTimeScatter = 1e-9;

/// How far a level, or a line if that pays for its slope, lowers the weighted sum of squares.
/// cpu/segment_lines.cpp repeats these steps on vectors, and must round alike.
FABTRACE_HOST_DEVICE inline double line_gain(const LineSums& sums, double slope_cost) {
  const double least = kLeastTimeScatter * sums.w * sums.w;
  const double spread = sums.w * sums.tt - sums.t * sums.t;
  const double scatter = spread > least ? spread : least;
  const double product = sums.w * sums.ty - sums.t * sums.y;
  const double share = 1 / (sums.w * scatter);
  const double by_slope = product * product * share - slope_cost;
  return sums.y * sums.y * scatter * share + (by_slope > 0 ? by_slope : 0);
}

}  // namespace fabtrace::kernels
