#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <vector>

namespace fabtrace {

struct SynthStreamOptions {
  std::size_t values = 113'579;
  std::size_t changes = 14;  ///< Fast and slow in turn.
  double shift = 0.08;       ///< Each change is half to one and a half times this.
  std::uint64_t seed = 1;
};

struct PlantedChange {
  std::size_t after = 0;   ///< Values before it begins.
  std::size_t length = 1;  ///< Values that it takes to complete.
  double shift = 0;
};

struct SynthStream {
  std::vector<double> values;  ///< NaN where a reading is missing.
  std::vector<PlantedChange> changes;
};

/// A measurement near 10 with correlated noise of about 0.011, drift, invalid readings and changes.
SynthStream synth_stream(const SynthStreamOptions& options = {});

/// Writes the values to `path` and, for NAME.csv, the changes to NAME.truth.csv, which it returns.
std::filesystem::path write_synth_stream(const SynthStream& stream,
                                         const std::filesystem::path& path);

}  // namespace fabtrace
