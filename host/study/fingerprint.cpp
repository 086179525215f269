#include "host/study/fingerprint.hpp"

#include <algorithm>

#include "host/core/jobs/codec.hpp"
#include "host/core/jobs/fingerprint.hpp"
#include "host/core/options/describe.hpp"
#include "host/core/runs/batches.hpp"
#include "host/core/runs/groups.hpp"
#include "io/hdf5/hdf5.hpp"

namespace fabtrace::studies {
namespace {

/// A text file's checksum is not enough, as the same text can be read in several ways.
bool checksums_fix_the_samples(const RunCatalog& catalog) {
  return !catalog.inputs.empty() && std::ranges::all_of(catalog.inputs, [](const InputFile& file) {
    return !file.checksum.empty() && io::hdf5_format(file.path) == "fabtrace-runs";
  });
}

void add_samples(jobs::Fingerprint& digest, const RunSource& source, const Engine& engine) {
  const RunCatalog& catalog = source.catalog();
  std::vector<runs::Piece> pieces;
  runs::add_pieces(
      pieces, catalog,
      {0, runs::all_indices(catalog.runs.size()), runs::all_indices(catalog.sensors.size())},
      engine);
  runs::for_each_batch(source, pieces, "Checking the input", engine, [&](auto, auto loaded) {
    for (const RunSet& set : loaded) {
      for (std::size_t run = 0; run < set.size(); ++run) {
        const auto rows = [&](const auto& array, std::size_t width) {
          return std::span(array).subspan(set.offsets[run] * width,
                                          (set.offsets[run + 1] - set.offsets[run]) * width);
        };
        digest.add(rows(set.values, set.width())).add(rows(set.time, 1)).add(rows(set.step, 1));
      }
    }
  });
}

}  // namespace

std::string fingerprint(const RunSource& runs, const StudyOptions& options, const Engine& engine) {
  const RunCatalog& catalog = runs.catalog();
  jobs::Fingerprint digest;
  for (const auto& [name, value] : options::settings_of(options)) digest.add(name).add(value);
  digest.add(jobs::encode(options.maintenance)).add(jobs::encode(options.quality));
  digest.add(engine.seed());
  digest.add(catalog.sensors).add(catalog.units).add(catalog.steps).add(catalog.meta_columns);
  for (const RunInfo& run : catalog.runs) {
    digest.add(run.id).add(run.chamber).add(run.recipe).add(run.samples).add(run.meta);
    digest.add(run.start.has_value()).add(run.start.value_or(0)).add(run.unusable);
  }
  if (checksums_fix_the_samples(catalog)) {
    for (const InputFile& file : catalog.inputs) digest.add(file.checksum);
  } else {
    add_samples(digest, runs, engine);
  }
  return digest.str();
}

}  // namespace fabtrace::studies
