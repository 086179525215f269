#include "host/present/select.hpp"

#include <memory>

#include "host/cli/data_arguments.hpp"
#include "host/cli/method_arguments.hpp"
#include "host/cli/session.hpp"

namespace fabtrace::cli {
namespace {

struct SelectArguments {
  DataArguments data;
  SelectOptions options;
};

void declare_select(Command& program) {
  const auto arguments = std::make_shared<SelectArguments>();
  Command command =
      program.subcommand("select", "Choose the few channels that stand for a spectrum",
                         "fabtrace select spectra.csv --count 14");
  command.choice("--method", arguments->options.method,
                 {{"fsiv", SelectMethod::fsiv}, {"fsca", SelectMethod::fsca}},
                 "fsca explains the most variance; fsiv also keeps isolated lines");
  add_selection_options(command, arguments->options.rule);
  arguments->data.declare(command);
  command.action([arguments](Session& session) {
    const Selection selection =
        select_channels(arguments->data.open(session), arguments->options, session.engine());
    session.print([&] { return present::selection_json(selection); },
                  [&] { return present::selection_text(selection); });
  });
}

const Registration kSelect(110, declare_select);

}  // namespace
}  // namespace fabtrace::cli
