#include "host/present/select.hpp"

#include <memory>

#include "host/cli/data_arguments.hpp"
#include "host/cli/method_arguments.hpp"
#include "host/cli/report_argument.hpp"
#include "host/cli/session.hpp"

namespace fabtrace::cli {
namespace {

struct SelectArguments {
  DataArguments data;
  SelectOptions options;
  ReportArgument report;
};

void run_select(SelectArguments& arguments, Session& session) {
  arguments.report.prepare(arguments.data);
  const RunSource runs = arguments.data.open(session);
  const Selection selection = select_channels(runs, arguments.options, session.engine());
  if (arguments.report.wanted()) {
    const report::Origin origin = origin_of(session, report::settings_of(arguments.options),
                                            runs.catalog().inputs, runs.catalog().notes);
    report::write_selection(selection, origin, arguments.report.path);
  }
  session.print([&] { return present::selection_json(selection); },
                [&] { return present::selection_text(selection); });
}

void declare_select(Command& program) {
  const auto arguments = std::make_shared<SelectArguments>();
  Command command =
      program.subcommand("select", "Choose the few channels that stand for a spectrum",
                         "fabtrace select spectra.csv --count 14");
  command.choice("--method", arguments->options.method,
                 {{"fsiv", SelectMethod::fsiv}, {"fsca", SelectMethod::fsca}},
                 "fsca explains the most variance; fsiv also keeps isolated lines");
  arguments->report.declare(command);
  add_selection_options(command, arguments->options.rule);
  arguments->data.declare(command);
  command.action([arguments](Session& session) { run_select(*arguments, session); });
}

const Registration kSelect(110, declare_select);

}  // namespace
}  // namespace fabtrace::cli
