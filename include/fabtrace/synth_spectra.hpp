#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "fabtrace/runs.hpp"

namespace fabtrace {

struct SynthSpectraOptions {
  std::size_t wafers = 500;
  std::size_t scans = 165;        ///< Spectra of each wafer.
  std::size_t wavelengths = 200;  ///< In correlated clusters; the isolated line comes on top.
  std::uint64_t seed = 1;
};

struct SynthSpectra {
  /// Made when loaded, so any number fit in memory. The metadata column "fault" is "none",
  /// "seasoning" or "clamped".
  RunSource runs;
  std::string isolated_line;
  std::string clamped_run;  ///< The last, in which the isolated line is clamped.
  std::vector<std::string> seasoning_runs;
  std::vector<std::vector<std::string>> clusters;
};

/// Emission spectra of an etch, in lots of 25 whose first four wafers season the chamber.
SynthSpectra synth_spectra(const SynthSpectraOptions& options = {});

}  // namespace fabtrace
