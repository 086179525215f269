#pragma once

#include <span>
#include <vector>

#include "fabtrace/matrix.hpp"
#include "fabtrace/ocsvm_options.hpp"
#include "host/methods/detect/cell_baseline.hpp"
#include "kernels/ops/spectra.hpp"

namespace fabtrace::detect {

// A run's `distance` is -ln(sum(alpha * k)), or -sum(alpha * k) for the linear kernel. It orders
// runs as their scores do, but is never negative, and does not level off far from the baseline.

/// A one-class SVM over aligned runs, each unfolded to one standardised row.
struct Boundary {
  CellBaseline cells;
  kernels::DistanceKernel kernel;
  Matrix support;  ///< Standardised, one vector to a row.
  std::vector<double> alphas;
  double rho = 0;

  /// The distance of a run on the boundary; positive.
  [[nodiscard]] double radius() const;
  /// rho - sum(alpha * k).
  [[nodiscard]] double score_at(double distance) const;
};

/// `gaps` is as for learn_cells(). If given, `held_out` gets the distance of each chosen run from a
/// boundary fitted without its fold, but on the same scale.
Boundary fit_boundary(const kernels::Cube& cube, std::span<const kernels::Index> chosen,
                      std::span<const double> gaps, const OcsvmOptions& options,
                      const Engine& engine, std::vector<double>* held_out = nullptr);

std::vector<double> boundary_distances(const Boundary& boundary, const kernels::Cube& cube,
                                       std::span<const kernels::Index> chosen,
                                       const Engine& engine);

void write_boundary(const Boundary& boundary, std::size_t instants, io::H5Group& group);
Boundary read_boundary(const io::H5Group& group, std::size_t instants, std::size_t width);

}  // namespace fabtrace::detect
