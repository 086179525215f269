#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/detect.hpp"
#include "fabtrace/matrix.hpp"

namespace fabtrace::io {
class H5Group;
}

namespace fabtrace::detect {

/// Cuts the sensors down to the columns that the SVM sees.
struct ChannelMap {
  std::vector<std::size_t> channels;  ///< The sensors that are modelled.
  /// channels x components, columns orthonormal. If it has none, each channel is a column.
  Matrix loadings;
  std::vector<double> scale;  ///< Divides each channel before the loadings are applied.
  /// A last column that is there to steer the alignment, and is not modelled.
  std::optional<std::size_t> carried;

  [[nodiscard]] bool projects() const { return loadings.columns > 0; }
  [[nodiscard]] std::size_t modelled() const {
    return projects() ? loadings.columns : channels.size();
  }
  [[nodiscard]] std::size_t width() const { return modelled() + (carried ? 1 : 0); }

  /// The runs in the map's columns; nothing if they already are.
  [[nodiscard]] std::optional<RunSet> apply(const RunSet& runs, const Engine& engine) const;

  /// The quantisation step of each column of `reduced`, which was made from `runs`.
  [[nodiscard]] std::vector<double> gaps(const RunSet& runs, const RunSet& reduced,
                                         const DetectorOptions& options,
                                         const Engine& engine) const;

  /// Turns causes by step and column into causes by step and named channel.
  [[nodiscard]] std::vector<Cause> blame_channels(std::span<const Cause> by_column,
                                                  std::span<const std::string> sensors) const;

  void write(io::H5Group& group) const;
  static ChannelMap read(const io::H5Group& group, std::size_t sensors);
};

/// Reduces the `varying` sensors as options.ocsvm asks.
ChannelMap learn_channel_map(const RunSet& runs, std::span<const std::size_t> varying,
                             const DetectorOptions& options, std::vector<std::string>& warnings,
                             const Engine& engine);

}  // namespace fabtrace::detect
