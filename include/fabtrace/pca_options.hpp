#pragma once

#include <optional>

namespace fabtrace {

struct PcaOptions {
  std::optional<int> components;    ///< Unset: the fewest that reach `explained_variance`.
  double explained_variance = 0.9;  ///< Share of the standardised sensors' variance.
  double alpha = 1e-3;              ///< False-alarm rate of T2 or SPE at one instant.
  double ewma = 0.3;                ///< Weight of the newest instant in the filter; 1 is no filter.
  double forgetting = 0.5;          ///< Weight of the new runs in a recursive update.
};

}  // namespace fabtrace
