#include "host/present/synth_moves.hpp"

#include <memory>

#include "host/cli/command.hpp"
#include "host/cli/session.hpp"

namespace fabtrace::cli {
namespace {

struct SynthMovesArguments {
  std::string output;
  SynthMovesOptions options;
};

void run_synth_moves(const SynthMovesArguments& arguments, Session& session) {
  const SynthMoves fab = synth_moves(arguments.options, session.engine());
  const auto files = write_synth_moves(fab, arguments.output);
  // The log went to a pipe or a device, which may be stdout.
  if (files.size() == 1) return;
  session.print([&] { return present::synth_moves_json(fab, files); },
                [&] { return present::synth_moves_text(fab, files); });
}

void declare_synth_moves(Command& program) {
  const auto arguments = std::make_shared<SynthMovesArguments>();
  SynthMovesOptions& options = arguments->options;
  Command command =
      program.existing("synth").subcommand("moves", "The move log of a simulated fab",
                                           "fabtrace synth moves -o moves.csv --days 200 --seed 7");
  command.option("-o,--output", arguments->output, "The log; the truth and side files go beside it")
      .required()
      .placeholder("FILE.csv");
  command.option("--days", options.days, "Length of the log");
  command.option("--products", options.products, "Products, each with a route of its own");
  command.option("--layers", options.layers, "Mask layers of the simplest product");
  command.option("--lots-per-day", options.lots_per_day, "Mean start rate");
  command.option("--utilisation", options.utilisation, "Of the busiest tools, at the mean rate");
  command.option("--swing", options.swing, "Share by which the start rate rises and falls");
  command.action([arguments](Session& session) { run_synth_moves(*arguments, session); });
}

const Registration kSynthMoves(204, declare_synth_moves);

}  // namespace
}  // namespace fabtrace::cli
