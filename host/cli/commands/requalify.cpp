#include <algorithm>
#include <array>

#include "host/cli/data_arguments.hpp"
#include "host/cli/detector_arguments.hpp"
#include "host/cli/session.hpp"
#include "host/present/detect.hpp"
#include "io/output_file.hpp"

namespace fabtrace::cli {
namespace {

struct RequalifyArguments {
  DataArguments data;
  RequalifyOptions options;
  std::string model;
  std::string output;
};

void run_requalify(const RequalifyArguments& arguments, Session& session) {
  arguments.data.protect(arguments.output);
  io::refuse_overwriting(arguments.output, std::array{arguments.model});
  Detector model = load_detector(arguments.model);
  const std::vector<Requalification> results =
      requalify(model, arguments.data.open(session), arguments.options, session.engine());
  save_detector(model, arguments.output);
  session.set_findings(!std::ranges::all_of(results, &Requalification::passed));
  session.print(
      [&] {
        return io::Json::object(
            {{"groups", io::Json::array_of(results, present::requalification_json)}});
      },
      [&] { return present::requalifications_text(results); });
}

void declare_requalify(Command& program) {
  auto arguments = std::make_shared<RequalifyArguments>();
  Command command = program.subcommand(
      "requalify", "Test the first runs after a maintenance, and re-centre the models that pass",
      "fabtrace requalify after.csv --model model.h5 -o new.h5");
  command.option("--model", arguments->model, "The model from before the maintenance")
      .required()
      .placeholder("MODEL.h5");
  command.option("-o,--output", arguments->output, "The model to write")
      .required()
      .placeholder("NEW.h5");
  add_requalify_options(command, arguments->options);
  command.option("--alpha", arguments->options.alpha, "False-alarm rate of one variance");
  command.option("--alpha-run", arguments->options.alpha_run, "False-alarm rate of the whole test");
  arguments->data.declare(command);
  command.action([arguments](Session& session) { run_requalify(*arguments, session); });
}

const Registration kRequalify(80, declare_requalify);

}  // namespace
}  // namespace fabtrace::cli
