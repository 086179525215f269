#include "host/cli/command.hpp"
#include "host/cli/study_output.hpp"

namespace fabtrace::cli {
namespace {

void run_demo(const std::string& folder, Session& session) {
  const Engine& engine = session.engine();
  const SynthTraces fab = synth_traces({.seed = engine.seed()});
  const StudyOptions options{.maintenance = fab.maintenance};
  const StudyResult result = study(fab.runs, options, engine);
  deliver_study(session,
                {result, options, session.command_line(), engine.backend_name(), fab.faults},
                folder);
}

void declare_demo(Command& program) {
  auto folder = std::make_shared<std::string>("fabtrace-demo");
  Command command = program.subcommand(
      "demo", "Study a generated fab, and list the planted faults beside those found",
      "fabtrace demo -o demo --seed 7");
  command.option("-o,--output", *folder, "The folder to write to").placeholder("DIR");
  command.action([folder](Session& session) { run_demo(*folder, session); });
}

const Registration kDemo(1, declare_demo);

}  // namespace
}  // namespace fabtrace::cli
