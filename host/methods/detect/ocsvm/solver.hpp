#pragma once

#include <span>
#include <vector>

#include "fabtrace/engine.hpp"
#include "host/methods/detect/calibration.hpp"
#include "kernels/ops/spectra.hpp"

namespace fabtrace::detect {

/// A point x scores rho - sum(alphas[i] * k(x, point i)), which is 0 on the boundary.
struct OneClassSolution {
  std::vector<double> alphas;  ///< One for each point, summing to 1; most are 0.
  double rho = 0;
  /// With folds: each point's sum(alpha * k) under the solution that left it out.
  std::vector<double> held_out_sums;
};

/// Minimises a'Ka over 0 <= a <= 1 / (nu * n), sum(a) = 1. Only the rows of K that matter are
/// computed, and at most a quarter of engine.memory() is spent on keeping them. The `folds` are
/// solved too, at little cost since they need much the same rows.
OneClassSolution solve_one_class(const kernels::Points& points,
                                 const kernels::DistanceKernel& kernel, double nu,
                                 const Engine& engine, std::span<const Fold> folds = {});

}  // namespace fabtrace::detect
