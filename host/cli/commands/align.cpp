#include "host/present/align.hpp"

#include "host/cli/align_arguments.hpp"
#include "host/cli/data_arguments.hpp"
#include "host/cli/session.hpp"

namespace fabtrace::cli {
namespace {

struct AlignArguments {
  DataArguments data;
  AlignOptions options;
  std::string output;
};

void run_align(const AlignArguments& arguments, Session& session) {
  arguments.data.protect(arguments.output);
  const AlignedRuns aligned = write_aligned(arguments.data.open(session), arguments.output,
                                            arguments.options, session.engine());
  session.print([&] { return present::aligned_json(aligned, arguments.output); },
                [&] { return present::aligned_text(aligned, arguments.output); });
}

void declare_align(Command& program) {
  const auto arguments = std::make_shared<AlignArguments>();
  Command command = program.subcommand("align", "Map runs of unequal length onto one reference run",
                                       "fabtrace align traces.csv -o aligned.h5");
  command.option("-o,--output", arguments->output, "The .h5 or .csv file to write")
      .placeholder("FILE")
      .required();
  arguments->data.declare(command);
  add_align_options(command, arguments->options);
  command.action([arguments](Session& session) { run_align(*arguments, session); });
}

const Registration kAlign(50, declare_align);

}  // namespace
}  // namespace fabtrace::cli
