#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fabtrace/detect_options.hpp"
#include "fabtrace/matrix.hpp"
#include "kernels/ops/multiway.hpp"

namespace fabtrace::detect::gte {

/// A mean and a floored deviation for each cell. A deviation of 0 marks a constant sensor.
struct Band {
  Matrix mean;
  Matrix deviation;

  /// 0 for a constant sensor.
  [[nodiscard]] double z(std::size_t cell, double value) const {
    const double spread = deviation.values[cell];
    return spread > 0 ? (value - mean.values[cell]) / spread : 0;
  }
};

/// What a set of good runs says about normal behaviour.
struct Moments {
  std::vector<double> centre;  ///< Of each sensor.
  Matrix weights;              ///< sensors x components: loadings over the sensors' deviations.
  Band components;             ///< instants x components.
  Band sensors;                ///< instants x sensors.
  Band levels;                 ///< steps x sensors.
  double bound = 0;            ///< On a component's |z|.
  double level_bound = 0;      ///< On a level's |z|.
};

/// The aligned runs of one group, with what the moments need beside them.
struct Evidence {
  kernels::Cube cube;
  Matrix levels;                   ///< runs x (steps x sensors).
  std::vector<double> step_sizes;  ///< Instants of each step.
  std::vector<double> resolution;  ///< Of each sensor; 0 if it is constant.
};

struct MomentsJob {
  const Evidence* evidence = nullptr;
  std::span<const kernels::Index> runs;
};

/// Eigendecompositions of one order go to the backend together.
std::vector<Moments> learn_moments(std::span<const MomentsJob> jobs, const GteOptions& options,
                                   kernels::Backend& backend);

/// Moments of each cell across the chosen runs, less the `trim` most extreme at each end.
Band cell_band(const kernels::Cube& cube, std::span<const kernels::Index> runs, int trim,
               kernels::Backend& backend);
Band component_band(const kernels::Cube& cube, const Moments& moments,
                    std::span<const kernels::Index> runs, int trim, kernels::Backend& backend);
Band level_band(const Matrix& levels, std::size_t sensors, std::span<const kernels::Index> runs,
                int trim, kernels::Backend& backend);

}  // namespace fabtrace::detect::gte
