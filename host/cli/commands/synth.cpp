#include "host/cli/command.hpp"

namespace fabtrace::cli {
namespace {

// Each generator adds itself below this command, from its own file.
void declare_synth(Command& program) {
  program.subcommand("synth", "Generate seeded data, with the truth beside it",
                     "fabtrace synth traces -o fab.csv --seed 7");
}

const Registration kSynth(200, declare_synth);

}  // namespace
}  // namespace fabtrace::cli
