#pragma once

#include <span>
#include <vector>

#include "fabtrace/engine.hpp"
#include "fabtrace/matrix.hpp"
#include "fabtrace/pca_options.hpp"
#include "kernels/ops/multiway.hpp"

namespace fabtrace::detect {

/// Of the sensors, over all instants of some aligned runs.
struct SensorMoments {
  std::vector<double> mean;
  Matrix covariance;
};

SensorMoments sensor_moments(const kernels::Cube& cube, std::span<const kernels::Index> chosen,
                             const Engine& engine);

/// The moments of a mixture that has the share `weight` of `recent`: the recursive update.
SensorMoments blend_moments(const SensorMoments& past, const SensorMoments& recent, double weight);

/// The leading principal components of the standardised sensors.
struct Subspace {
  std::vector<double> mean;
  std::vector<double> factors;    ///< 1 / deviation; 0 for a sensor that is left out.
  Matrix loadings;                ///< sensors x components.
  std::vector<double> variances;  ///< Of each component.
};

/// A sensor whose quantisation step in `gaps` is 0 is left out.
Subspace learn_subspace(const SensorMoments& moments, std::span<const double> gaps,
                        const PcaOptions& options, const Engine& engine);

/// Hotelling's T2 and the squared prediction error, runs x instants.
struct Indices {
  Matrix t2;
  Matrix spe;
};

/// Of every run of `cube`, filtered along the instants with the weight `ewma` on the newest.
Indices filtered_indices(const Subspace& subspace, const kernels::Cube& cube, double ewma,
                         const Engine& engine);

/// What quantisation alone adds to each index.
struct IndexFloors {
  double t2 = 0;
  double spe = 0;
};

IndexFloors index_floors(const Subspace& subspace, std::span<const double> gaps);

/// Each instant's limit on an index, from its mean and variance in the chosen runs.
std::vector<double> instant_limits(const Matrix& index, std::span<const kernels::Index> chosen,
                                   double alpha, double floor);

}  // namespace fabtrace::detect
