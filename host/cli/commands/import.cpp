#include "host/cli/data_arguments.hpp"
#include "host/cli/session.hpp"
#include "host/present/info.hpp"
#include "host/present/text_table.hpp"
#include "io/output_file.hpp"
#include "io/text/names.hpp"

namespace fabtrace::cli {
namespace {

struct ImportArguments {
  DataArguments data;
  std::string output;
};

void run_import(Session& session, const ImportArguments& arguments) {
  arguments.data.protect(arguments.output);
  // An output that can't be written should fail before a long read, not after it.
  if (std::error_code unknown; !std::filesystem::is_other(arguments.output, unknown)) {
    static_cast<void>(io::OutputFile(arguments.output));
  }
  const RunSource runs = arguments.data.open(session);
  const auto write = io::lower_case(arguments.output).ends_with(".csv") ? write_csv : write_store;
  write(runs, arguments.output, session.engine().monitor());
  session.print([&] { return present::info_json(runs.catalog()).set("output", arguments.output); },
                [&] {
                  return "wrote " + present::printable(arguments.output) + ": " +
                         present::size_text(runs.catalog()) + "\n";
                });
}

void declare_import(Command& program) {
  Command command =
      program.subcommand("import", "Read exports once into a store that opens at once",
                         "fabtrace import exports/ --run lot,wafer -o traces.h5");
  const auto arguments = std::make_shared<ImportArguments>();
  command
      .option("-o,--output", arguments->output, "The store to write; a .csv name gives clean CSV")
      .placeholder("STORE.h5")
      .required();
  arguments->data.declare(command);
  command.action([arguments](Session& session) { run_import(session, *arguments); });
}

const Registration kImport(20, declare_import);

}  // namespace
}  // namespace fabtrace::cli
