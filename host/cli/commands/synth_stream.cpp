#include "fabtrace/synth_stream.hpp"

#include <fmt/core.h>

#include "host/cli/command.hpp"
#include "host/cli/session.hpp"

namespace fabtrace::cli {
namespace {

struct SynthStreamCall {
  SynthStreamOptions options;
  std::string output;
};

void run_synth_stream(SynthStreamCall call, Session& session) {
  call.options.seed = session.engine().seed();
  const SynthStream stream = synth_stream(call.options);
  const std::string truth = write_synth_stream(stream, call.output).string();
  session.print(
      [&] {
        return io::Json::object({{"output", call.output},
                                 {"truth", truth},
                                 {"values", stream.values.size()},
                                 {"changes", stream.changes.size()}});
      },
      [&] {
        return fmt::format("Wrote {} values to {}, and their {} changes to {}\n",
                           stream.values.size(), call.output, stream.changes.size(), truth);
      });
}

void declare_synth_stream(Command& program) {
  Command command = program.existing("synth").subcommand(
      "stream", "A live measurement with drift, invalid readings, and fast and slow changes",
      "fabtrace synth stream -o stream.csv --seed 7");
  const auto call = std::make_shared<SynthStreamCall>();
  command.option("-o,--output", call->output, "The CSV file to write")
      .required()
      .placeholder("FILE");
  command.option("--values", call->options.values, "Length of the stream");
  command.option("--changes", call->options.changes, "Changes to plant");
  command.option("--shift", call->options.shift, "Their mean size; the noise is about 0.011");
  command.action([call](Session& session) { run_synth_stream(*call, session); });
}

const Registration kSynthStream(203, declare_synth_stream);

}  // namespace
}  // namespace fabtrace::cli
