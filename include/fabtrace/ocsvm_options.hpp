#pragma once

#include <optional>

namespace fabtrace {

/// How many channels to choose, and on what scale.
struct SelectionRule {
  int count = 14;  ///< Fewer are chosen if they already explain every channel.
  /// FSIV takes this many by FSCA first. Unset: half of `count`, rounded up, and at most 7.
  std::optional<int> fsca_count;
  /// Stop early once no channel has a residual sum of squares above this.
  std::optional<double> max_error;
  bool unit_variance = false;  ///< Scale the channels, so that faint lines count like bright ones.
};

enum class Reduction { fsiv, fsca, pca, none };

/// `linear` fits a sphere around the runs themselves (support vector data description).
enum class SvmKernel { rbf, linear };

struct OcsvmOptions {
  Reduction reduce = Reduction::fsiv;  ///< How the channels are cut down.
  SelectionRule selection;             ///< Reduction::pca keeps `count` components.
  SvmKernel kernel = SvmKernel::rbf;
  double nu = 0.1;              ///< At most this share of training runs lie outside the boundary.
  std::optional<double> gamma;  ///< Unset: 1 / (columns * variance) of the standardised runs.
};

}  // namespace fabtrace
