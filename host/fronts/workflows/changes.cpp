#include "host/fronts/present/changes.hpp"

#include "host/fronts/workflows/exit_code.hpp"
#include "host/fronts/workflows/workflows.hpp"
#include "host/study/review.hpp"
#include "io/features/quality.hpp"
#include "io/option_names.hpp"

namespace fabtrace::workflows {

List Changes::describe() {
  List reading = data.describe();
  for (options::Option& option : reading) option.required = false;
  return options::join(
      {file_option("table", table, "In place of DATA: one row per run, a feature per column"),
       file_option("quality", quality, "Run ids and measurements, to set beside the sensors"),
       switch_option("all", all, "List the changes that are not significant too"),
       report_option(report), reading, options::describe(options)});
}

Answer Changes::run(Session& session) {
  if (table.empty() == (data.paths.empty() && !data.opened)) {
    throw InputError(io::spelled("give either DATA, for traces, or `table`, for one row per run"));
  }
  data.reading.checksums = prepare_report(report, data.files({table, quality}));
  const Engine& engine = session.engine();
  RunCatalog source;
  ChangeReport found;
  if (table.empty()) {
    const RunSource runs = data.open(session);
    if (runs.catalog().runs.size() == 1 && !data.opened) {
      throw InputError(io::spelled(
          "the data is one run, and changes are found across runs; if each row is a run, give the "
          "file as `table`, and else name the run column with `run`"));
    }
    source = {.notes = runs.catalog().notes, .inputs = runs.catalog().inputs};
    found = find_changes(runs, options, data.quality(quality, runs, session), engine);
  } else {
    if (!options.phases.empty()) {
      throw InputError(io::spelled("`phases` needs traces; a table has no steps"));
    }
    data.reading.monitor = engine.monitor();
    FeatureFile file = read_features(table, data.reading);
    for (const std::string& note : file.notes) {
      session.note(note);
      source.notes.push_back({.message = note});
    }
    const FeatureTable figures =
        quality.empty()
            ? FeatureTable()
            : io::read_quality_of(file.tables, quality, beside({{table}}, data.reading));
    found = find_changes(std::move(file.tables), options, figures, engine);
  }
  if (!report.empty()) {
    report::write_findings(studies::review_changes(found), report::Scope::changes,
                           origin_of(session, describe(), source, {table, quality}), report);
  }
  const bool findings = has_findings(found);
  return answer(
      std::move(found), present::changes_json,
      [every = all](auto& changes) { return present::changes_text(changes, every); }, findings);
}

}  // namespace fabtrace::workflows
