#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "fabtrace/engine.hpp"
#include "fabtrace/ocsvm_options.hpp"
#include "fabtrace/runs.hpp"

namespace fabtrace {

/// FSCA takes the channel that best explains all the others. FSIV does so at first, and then takes
/// the channel that is worst explained.
enum class SelectMethod { fsiv, fsca };

struct SelectOptions {
  SelectMethod method = SelectMethod::fsiv;
  SelectionRule rule;
};

struct SelectedChannel {
  std::string name;
  std::size_t index = 0;  ///< Into Selection::channels.
  SelectMethod chosen_by = SelectMethod::fsca;
  /// The largest residual sum of squares of any channel, given this one and those before it.
  double max_error = 0;
  double explained_variance = 0;  ///< 0 to 1, likewise.
  /// The channels that follow this one more closely than any other selected, with a squared
  /// correlation of at least 0.5; closest first.
  std::vector<std::string> stands_for;
};

struct Selection {
  SelectMethod method = SelectMethod::fsiv;
  std::size_t runs = 0;
  std::int64_t spectra = 0;
  std::vector<SelectedChannel> selected;  ///< In the order chosen.
  std::vector<std::string> channels;      ///< All that were considered.
  std::vector<double> mean_spectrum;      ///< One for each of `channels`.
  std::vector<double> r2;  ///< Likewise: the share of its variance that the selection explains.
  std::vector<std::string> constant_channels;
  std::vector<std::string> left_out_channels;  ///< Unusable in too many runs.
  std::vector<std::string> left_out_runs;      ///< Lacking one of `channels`.
};

/// Chooses a few channels that stand for all, from one pass over every sample of every run. Memory
/// grows with the square of the number of channels, and not with the number of runs.
/// @param runs Each sample is a spectrum, and each sensor a channel.
Selection select_channels(const RunSource& runs, const SelectOptions& options = {},
                          const Engine& engine = Engine());

}  // namespace fabtrace
