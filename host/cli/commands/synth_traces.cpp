#include <fmt/core.h>

#include "fabtrace/read.hpp"
#include "host/cli/command.hpp"
#include "host/cli/session.hpp"
#include "host/present/study.hpp"
#include "io/csv_writer.hpp"

namespace fabtrace::cli {
namespace {

struct SynthTracesArguments {
  SynthTracesOptions options;
  std::string output;
};

void run_synth_traces(SynthTracesArguments& arguments, Session& session) {
  arguments.options.seed = session.engine().seed();
  const SynthTraces fab = synth_traces(arguments.options);
  const std::filesystem::path path = arguments.output;
  (path.extension() == ".h5" ? write_store : write_csv)(fab.runs, path, session.engine().monitor());
  // A pipe or a device has no "beside".
  if (!std::filesystem::is_regular_file(std::filesystem::symlink_status(path))) return;

  const auto beside = [&](const char* ending) {
    return std::filesystem::path(path).replace_extension(ending).string();
  };
  io::CsvWriter dates(beside(".maintenance.csv"), {"chamber", "date"});
  for (const Maintenance& maintenance : fab.maintenance) {
    dates.row(maintenance.chamber, format_date(maintenance.date));
  }
  dates.commit();
  const io::Json truth =
      io::Json::object({{"faults", io::Json::array_of(fab.faults, present::planted_fault_json)}});
  io::write_file(beside(".truth.json"), truth.dump(1) + "\n");
  session.print(
      [&] { return io::Json(truth); },
      [&] {
        return fmt::format(
            "Wrote {} runs to {}, their maintenances to {}, and {} planted faults to {}\n",
            fab.runs.catalog().runs.size(), arguments.output, beside(".maintenance.csv"),
            fab.faults.size(), beside(".truth.json"));
      });
}

void declare_synth_traces(Command& program) {
  auto arguments = std::make_shared<SynthTracesArguments>();
  SynthTracesOptions& options = arguments->options;
  Command command = program.existing("synth").subcommand(
      "traces", "Etch traces from several chambers, with maintenance and planted faults",
      "fabtrace synth traces -o fab.csv --seed 7");
  command
      .option("-o,--output", arguments->output,
              "NAME.csv or NAME.h5; NAME.maintenance.csv and NAME.truth.json go beside it")
      .required()
      .placeholder("FILE");
  command.option("--chambers", options.chambers, "Chambers that run the recipe");
  command.option("--runs", options.runs, "Runs of each chamber");
  command.option("--sensors", options.sensors, "Sensors");
  command.option("--samples", options.samples, "Samples in a usual run");
  command.flag("--no-faults", options.faults, "A healthy fab", false);
  command.action([arguments](Session& session) { run_synth_traces(*arguments, session); });
}

const Registration kSynthTraces(201, declare_synth_traces);

}  // namespace
}  // namespace fabtrace::cli
