#include "host/present/study.hpp"

#include "fabtrace/select.hpp"
#include "host/jobs/jobs.hpp"
#include "host/present/changes.hpp"
#include "host/present/match.hpp"
#include "host/present/select.hpp"
#include "host/python/native/report_request.hpp"
#include "host/study/review.hpp"
#include "io/output_file.hpp"

namespace fabtrace::python {
namespace {

struct SideFiles {
  OptionalPath maintenance;
  OptionalPath quality;
};

std::vector<Maintenance> maintenance_in(const OptionalPath& file) {
  return file ? read_maintenance(*file) : std::vector<Maintenance>();
}

FeatureTable quality_in(const OptionalPath& file, const Call& call) {
  return file ? read_quality(*file, call.limits().monitor) : FeatureTable();
}

StudyOptions study_options(Call& call) {
  StudyOptions options;
  read_options(call, options.detector);
  options.svm_for_wide_groups = call.take("method").is_none();
  call.read("baseline", options.baseline);
  call.read("baseline_runs", options.baseline_runs);
  call.read("keep_outliers", options.keep_outliers);
  call.read("changes", options.find_changes);
  read_options(call, options.requalify);
  read_options(call, options.match);
  read_options(call, options.changes);
  return options;
}

void protect_study_inputs(const RunSource& runs, const SideFiles& files, const Path& folder) {
  const std::vector<std::string> others{files.maintenance.value_or(""), files.quality.value_or("")};
  for (const std::string& name : present::study_file_names()) {
    protect_inputs(runs, folder / name);
    io::refuse_overwriting(folder / name, others);
  }
}

Printed run_study(const RunSource& runs, const OptionalPath& maintenance,
                  const OptionalPath& quality, const OptionalPath& folder, bool resume,
                  const nb::dict& given) {
  Call call(given);
  const std::string command = call.spelled("study");
  StudyOptions options = study_options(call);
  if (resume && !folder) throw InputError("resume=True needs the output folder of the first try");
  return call.run([&] {
    if (folder) protect_study_inputs(runs, {maintenance, quality}, *folder);
    options.maintenance = maintenance_in(maintenance);
    options.quality = quality_in(quality, call);
    const Engine engine = call.engine();
    const StudyCheckpoints checkpoints{folder ? *folder / "checkpoints" : Path(), resume};
    const StudyResult result = study(runs, options, engine, checkpoints);
    const present::StudyRecord record{result, options, command, engine.backend_name()};
    if (folder) {
      present::write_study(record, *folder);
      jobs::discard({checkpoints.folder});
    }
    std::string summary;
    present::stream_summary(record, [&](std::string_view text) { summary += text; });
    return Printed(std::move(summary), present::study_text(record));
  });
}

/// Each recipe and sensor, with its chambers, times and mean curves.
nb::list curves_of(MatchReport& report) {
  nb::list found;
  for (RecipeMatch& recipe : report.recipes) {
    for (SensorMatch& sensor : recipe.sensors) {
      Matrix& curves = sensor.curves;
      found.append(
          nb::make_tuple(recipe.recipe, sensor.sensor, recipe.chambers, to_array(recipe.time),
                         to_array(std::move(curves.values), {curves.rows, curves.columns})));
    }
  }
  return found;
}

std::pair<Printed, nb::list> run_match(const RunSource& runs, const OptionalPath& maintenance,
                                       const nb::dict& given) {
  Call call(given);
  MatchOptions options;
  read_options(call, options.align);
  read_options(call, options.rule);
  const ReportRequest page(call, "match");
  MatchReport report = call.run([&] {
    options.maintenance = maintenance_in(maintenance);
    const Engine engine = call.engine();
    const RunCatalog& catalog = runs.catalog();
    const auto origin = page.origin(engine, report::settings_of(options), catalog, {maintenance});
    MatchReport found = match_chambers(runs, options, engine);
    if (page.path) {
      report::write_findings(studies::review_matching(found, catalog, options.maintenance),
                             report::Scope::match, origin, *page.path);
    }
    return found;
  });
  const io::Json json = io::Json::object({{"atypical", present::atypical_json(report)},
                                          {"recipes", present::recipe_matches_json(report, true)}});
  return {printed(json, present::match_text(report, false)), curves_of(report)};
}

Printed deliver_changes(const ChangeReport& found, const ReportRequest& page,
                        const report::Origin& origin) {
  if (page.path) {
    report::write_findings(studies::review_changes(found), report::Scope::changes, origin,
                           *page.path);
  }
  return printed(present::changes_json(found), present::changes_text(found, false));
}

Printed changes_in_runs(const RunSource& runs, const OptionalPath& quality, const nb::dict& given) {
  Call call(given);
  ChangeOptions options;
  read_options(call, options);
  const ReportRequest page(call, "changes");
  return call.run([&] {
    const Engine engine = call.engine();
    const auto origin =
        page.origin(engine, report::settings_of(options), runs.catalog(), {quality});
    return deliver_changes(find_changes(runs, options, quality_in(quality, call), engine), page,
                           origin);
  });
}

Printed changes_in_table(const Path& table, const OptionalPath& quality, const nb::dict& given) {
  Call call(given);
  ReadOptions reading;
  ChangeOptions options;
  read_options(call, reading);
  read_options(call, options);
  if (!options.phases.empty()) throw InputError("phases need traces; a table has no steps");
  const ReportRequest page(call, "changes_in_table");
  return call.run([&] {
    const Engine engine = call.engine();
    auto origin = page.origin(engine, report::settings_of(options), {}, {table, quality});
    FeatureFile file = read_features(table, reading);
    for (const std::string& note : file.notes) origin.notes.push_back({.message = note});
    return deliver_changes(
        find_changes(std::move(file.tables), options, quality_in(quality, call), engine), page,
        origin);
  });
}

Printed run_select(const RunSource& runs, const nb::dict& given) {
  Call call(given);
  SelectOptions options;
  call.choose("method", options.method,
              {{"fsiv", SelectMethod::fsiv}, {"fsca", SelectMethod::fsca}});
  read_options(call, options.rule);
  const ReportRequest page(call, "select");
  return call.run([&] {
    const Engine engine = call.engine();
    const auto origin = page.origin(engine, report::settings_of(options), runs.catalog());
    const Selection selection = select_channels(runs, options, engine);
    if (page.path) report::write_selection(selection, origin, *page.path);
    return printed(present::selection_json(selection), present::selection_text(selection));
  });
}

}  // namespace

void bind_study(nb::module_& module) {
  module.def("study", run_study);
  module.def("match", run_match);
  module.def("changes_in_runs", changes_in_runs);
  module.def("changes_in_table", changes_in_table);
  module.def("select", run_select);
}

}  // namespace fabtrace::python
