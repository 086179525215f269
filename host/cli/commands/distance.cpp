#include "host/cli/align_arguments.hpp"
#include "host/cli/data_arguments.hpp"
#include "host/cli/session.hpp"
#include "host/present/align.hpp"

namespace fabtrace::cli {
namespace {

struct DistanceArguments {
  DataArguments data;
  DistanceOptions options;
  std::vector<std::string> against;
  std::string output;
  bool resume = false;
};

void run_distance(const DistanceArguments& arguments, Session& session) {
  DataArguments inputs = arguments.data;
  inputs.paths.insert(inputs.paths.end(), arguments.against.begin(), arguments.against.end());
  inputs.protect(arguments.output);
  const RunSource runs = arguments.data.open(session);
  DistanceOptions options = arguments.options;
  if (!arguments.against.empty()) options.against = arguments.data.open(session, arguments.against);
  const Distances result =
      write_distances(runs, arguments.output, options, arguments.resume, session.engine());
  session.print([&] { return present::distances_json(result, arguments.output); },
                [&] { return present::distances_text(result, arguments.output); });
}

void declare_distance(Command& program) {
  const auto arguments = std::make_shared<DistanceArguments>();
  DistanceOptions& options = arguments->options;
  Command command = program.subcommand("distance", "Compute time-warping distances between runs",
                                       "fabtrace distance traces.csv -o nearest.csv --nearest 5");
  command.option("-o,--output", arguments->output, "The .h5 or .csv file to write")
      .placeholder("FILE")
      .required();
  add_warp_options(command, options.derivative, options.scale, options.window);
  command.choice("--precision", options.precision,
                 {{"f64", Precision::f64}, {"f32", Precision::f32}},
                 "f32 is faster, and good to about four digits");
  command.option("--nearest", options.nearest, "Keep only each run's K nearest runs")
      .placeholder("K");
  command
      .option("--against", arguments->against,
              "Compare with the runs of this file, folder or store; can be repeated")
      .placeholder("DATA");
  command.flag("--resume", arguments->resume, "Reuse the tiles that a killed run had finished");
  arguments->data.declare(command);
  command.action([arguments](Session& session) { run_distance(*arguments, session); });
}

const Registration kDistance(40, declare_distance);

}  // namespace
}  // namespace fabtrace::cli
