#pragma once

#include <vector>

#include "fabtrace/engine.hpp"
#include "fabtrace/matrix.hpp"
#include "kernels/backend.hpp"

namespace fabtrace::spectra {

struct Axes {
  Matrix loadings;                ///< width x components, columns orthonormal.
  std::vector<double> variances;  ///< The eigenvalues, descending and positive.

  /// Drops all but the first `count` components.
  void keep(std::size_t count);
};

/// The leading `count` eigenvectors of a covariance or Gram matrix, or as many as its rank if that
/// is less. `matrix` (width x width) is used up.
Axes principal_axes(kernels::View<double> matrix, int width, int count, const Engine& engine);

}  // namespace fabtrace::spectra
