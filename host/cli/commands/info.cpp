#include "host/present/info.hpp"

#include "host/cli/data_arguments.hpp"
#include "host/cli/session.hpp"

namespace fabtrace::cli {
namespace {

void run_info(Session& session, const DataArguments& data) {
  const RunSource runs = data.open(session);
  session.print([&] { return present::info_json(runs.catalog()); },
                [&] { return present::info_text(runs.catalog()); });
}

void declare_info(Command& program) {
  Command command =
      program.subcommand("info", "Show how data is read: its runs, sensors and chambers",
                         "fabtrace info traces.csv --run lot,wafer");
  const auto data = std::make_shared<DataArguments>();
  data->declare(command);
  command.action([data](Session& session) { run_info(session, *data); });
}

const Registration kInfo(30, declare_info);

}  // namespace
}  // namespace fabtrace::cli
