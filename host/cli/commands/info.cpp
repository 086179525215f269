#include "host/present/info.hpp"

#include "host/cli/data_arguments.hpp"
#include "host/cli/model_info.hpp"
#include "host/cli/session.hpp"
#include "io/hdf5.hpp"

namespace fabtrace::cli {
namespace {

void run_info(Session& session, const DataArguments& data) {
  if (data.paths.size() == 1 && io::hdf5_format(data.paths.front()) == "fabtrace-detector") {
    return describe_model(session, data.paths.front());
  }
  const RunSource runs = data.open(session);
  session.print([&] { return present::info_json(runs.catalog()); },
                [&] { return present::info_text(runs.catalog()); });
}

void declare_info(Command& program) {
  Command command = program.subcommand("info", "Show how data is read, or what a model holds",
                                       "fabtrace info traces.csv --run lot,wafer");
  const auto data = std::make_shared<DataArguments>();
  data->declare(command);
  command.action([data](Session& session) { run_info(session, *data); });
}

const Registration kInfo(30, declare_info);

}  // namespace
}  // namespace fabtrace::cli
