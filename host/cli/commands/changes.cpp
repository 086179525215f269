#include "fabtrace/changes.hpp"

#include <algorithm>

#include "host/cli/change_arguments.hpp"
#include "host/cli/command.hpp"
#include "host/cli/data_arguments.hpp"
#include "host/cli/report_argument.hpp"
#include "host/cli/session.hpp"
#include "host/present/changes.hpp"
#include "host/study/review.hpp"

namespace fabtrace::cli {
namespace {

struct ChangesCall {
  DataArguments data;
  ChangeOptions options;
  std::vector<std::string> phases;
  std::string table;
  std::string quality;
  ReportArgument report;
  bool all = false;
};

std::vector<FeatureTable> tables_for(const ChangesCall& call, Session& session,
                                     std::vector<DataNote>& notes) {
  if (!call.phases.empty()) throw InputError("--phase needs traces; a --table has no steps");
  ReadOptions options = call.data.options;
  for (const std::string& text : call.data.where) options.where.push_back(RunFilter::parse(text));
  options.monitor = session.engine().monitor();
  FeatureFile file = read_features(call.table, options);
  for (const std::string& note : file.notes) {
    session.note(note);
    notes.push_back({.message = note});
  }
  return std::move(file.tables);
}

void run_changes(ChangesCall& call, Session& session) {
  if (call.table.empty() == call.data.paths.empty()) {
    throw InputError("give either DATA, for traces, or --table FILE, for one row per run");
  }
  call.report.prepare(call.data, {call.table, call.quality});
  const Engine& engine = session.engine();
  ChangeOptions options = call.options;
  options.phases = parse_phases(call.phases);
  const FeatureTable quality =
      call.quality.empty() ? FeatureTable() : read_quality(call.quality, engine.monitor());
  std::vector<InputFile> inputs;
  std::vector<DataNote> notes;
  ChangeReport report;
  if (call.table.empty()) {
    const RunSource runs = call.data.open(session);
    if (runs.catalog().runs.size() == 1) {
      throw InputError(
          "the data is one run, and changes are found across runs; if each row is a run, give the "
          "file as --table, and else name the run column with --run");
    }
    inputs = runs.catalog().inputs;
    notes = runs.catalog().notes;
    report = find_changes(runs, options, quality, engine);
  } else {
    report = find_changes(tables_for(call, session, notes), options, quality, engine);
  }
  if (call.report.wanted()) {
    report::write_findings(
        studies::review_changes(report), report::Scope::changes,
        origin_of(session, report::settings_of(options), inputs, notes, {call.table, call.quality}),
        call.report.path);
  }

  session.set_findings(std::ranges::any_of(report.groups, [](const GroupChanges& group) {
    return std::ranges::any_of(group.fused, &FusedChange::significant);
  }));
  session.print([&] { return present::changes_json(report); },
                [&] { return present::changes_text(report, call.all); });
}

void declare_changes(Command& program) {
  Command command =
      program.subcommand("changes", "Find when the process changed, and which sensors moved",
                         "fabtrace changes traces.csv --quality thickness.csv\n"
                         "  fabtrace changes --table metrology.csv");
  const auto call = std::make_shared<ChangesCall>();
  command.option("--table", call->table, "In place of DATA: one row per run, a feature per column")
      .placeholder("FILE");
  command.option("--quality", call->quality, "Run ids and measurements, to set beside the sensors")
      .placeholder("FILE");
  command.flag("--all", call->all, "List the changes that are not significant too");
  call->report.declare(command);
  call->data.declare(command, false);
  add_change_options(command, call->options);
  add_phase_option(command, call->phases);
  command.action([call](Session& session) { run_changes(*call, session); });
}

const Registration kChanges(100, declare_changes);

}  // namespace
}  // namespace fabtrace::cli
