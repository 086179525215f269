#include "host/present/synth_spectra.hpp"

#include <filesystem>
#include <memory>

#include "fabtrace/read.hpp"
#include "host/cli/command.hpp"
#include "host/cli/session.hpp"
#include "io/output_file.hpp"

namespace fabtrace::cli {
namespace {

struct SynthSpectraArguments {
  std::string output;
  SynthSpectraOptions options;
};

void run_synth_spectra(SynthSpectraArguments& arguments, Session& session) {
  arguments.options.seed = session.engine().seed();
  const SynthSpectra spectra = synth_spectra(arguments.options);
  std::filesystem::path path = arguments.output;
  const auto write = path.extension() == ".h5" ? write_store : write_csv;
  write(spectra.runs, path, session.engine().monitor());
  const io::Json truth = present::spectra_truth_json(spectra);
  // A pipe or a device has no "beside".
  if (!std::filesystem::is_regular_file(std::filesystem::symlink_status(path))) return;
  io::write_file(path.replace_extension(".truth.json"), truth.dump(1) + "\n");
  session.print([&] { return io::Json(truth); },
                [&] { return present::spectra_truth_text(spectra); });
}

void declare_synth_spectra(Command& program) {
  const auto arguments = std::make_shared<SynthSpectraArguments>();
  Command command = program.existing("synth").subcommand(
      "spectra", "Emission spectra with seasoning wafers and one clamped isolated line",
      "fabtrace synth spectra -o spectra.h5 --wafers 100");
  command
      .option("-o,--output", arguments->output,
              "NAME.csv or NAME.h5; NAME.truth.json goes beside it")
      .required()
      .placeholder("FILE");
  command.option("--wafers", arguments->options.wafers, "Wafers, in lots of 25");
  command.option("--scans", arguments->options.scans, "Spectra taken of each wafer");
  command.option("--wavelengths", arguments->options.wavelengths,
                 "Wavelengths, besides the isolated line");
  command.action([arguments](Session& session) { run_synth_spectra(*arguments, session); });
}

const Registration kSynthSpectra(202, declare_synth_spectra);

}  // namespace
}  // namespace fabtrace::cli
