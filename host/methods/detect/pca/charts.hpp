#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "host/methods/detect/cell_baseline.hpp"
#include "host/methods/detect/pca/subspace.hpp"

namespace fabtrace::detect {

/// One run's T2 and SPE at each instant, each divided by its limit there.
struct Exceedance {
  std::vector<double> t2;
  std::vector<double> spe;
};

/// The control charts of T2 and SPE along a run.
struct Charts {
  Subspace subspace;
  double ewma = 1;
  std::vector<double> t2_limits;  ///< Of each instant.
  std::vector<double> spe_limits;
  CellBaseline cells;  ///< For naming causes only.

  [[nodiscard]] Exceedance exceedance(const Indices& indices, std::size_t run) const;

  void write(io::H5Group& group) const;
  static Charts read(const io::H5Group& group, std::size_t instants, std::size_t width);
};

/// Takes the components from `moments`, and the limits from the chosen runs. `indices` gets those
/// of every run of `cube`.
Charts learn_charts(const SensorMoments& moments, const kernels::Cube& cube,
                    std::span<const kernels::Index> chosen, std::span<const double> gaps,
                    const PcaOptions& options, Indices& indices, const Engine& engine);

}  // namespace fabtrace::detect
