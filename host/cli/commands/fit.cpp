#include "host/cli/data_arguments.hpp"
#include "host/cli/detector_arguments.hpp"
#include "host/cli/session.hpp"
#include "host/present/detect.hpp"

namespace fabtrace::cli {
namespace {

struct FitArguments {
  DataArguments data;
  DetectorArguments detector;
  std::string output;
};

void run_fit(const FitArguments& arguments, Session& session) {
  arguments.data.protect(arguments.output);
  const DetectorOptions options = arguments.detector.parsed();
  const Detector model = fit_detector(arguments.data.open(session), options, session.engine());
  save_detector(model, arguments.output);
  for (const GroupSummary& group : model.groups()) warn_about_group(session, group);
  session.print([&] { return present::detector_json(model, false); },
                [&] { return present::detector_text(model, false); });
}

void declare_fit(Command& program) {
  auto arguments = std::make_shared<FitArguments>();
  Command command =
      program.subcommand("fit", "Learn what good runs look like, for each chamber and recipe",
                         "fabtrace fit traces.csv --where fault=none -o model.h5");
  command.option("-o,--output", arguments->output, "The model to write")
      .required()
      .placeholder("MODEL.h5");
  command.choice("--method", arguments->detector.options.method,
                 {{"gte", Method::gte}, {"pca", Method::pca}, {"ocsvm", Method::ocsvm}},
                 "gte for sensor traces, ocsvm for spectra, pca as a baseline to compare with");
  arguments->data.declare(command);
  arguments->detector.declare(command);
  command.action([arguments](Session& session) { run_fit(*arguments, session); });
}

const Registration kFit(60, declare_fit);

}  // namespace
}  // namespace fabtrace::cli
