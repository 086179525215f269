#include "host/fronts/present/synth_spectra.hpp"

#include <fmt/core.h>

namespace fabtrace::present {

io::Json spectra_truth_json(const SynthSpectra& spectra) {
  return io::Json::object({{"runs", spectra.runs.catalog().runs.size()},
                           {"isolated_line", spectra.isolated_line},
                           {"clamped_run", spectra.clamped_run},
                           {"seasoning_runs", spectra.seasoning_runs},
                           {"clusters", spectra.clusters}});
}

std::string spectra_truth_text(const SynthSpectra& spectra) {
  const RunCatalog& catalog = spectra.runs.catalog();
  return fmt::format(
      "{} wafers of {} scans; {} wavelengths in {} clusters, and the isolated line {}\n"
      "{} wafers season the chamber, and the isolated line is clamped in {}\n",
      catalog.runs.size(), catalog.runs.front().samples, catalog.sensors.size() - 1,
      spectra.clusters.size(), spectra.isolated_line, spectra.seasoning_runs.size(),
      spectra.clamped_run);
}

}  // namespace fabtrace::present
