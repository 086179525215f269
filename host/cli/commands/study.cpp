#include <fmt/core.h>

#include "host/cli/change_arguments.hpp"
#include "host/cli/data_arguments.hpp"
#include "host/cli/detector_arguments.hpp"
#include "host/cli/match_arguments.hpp"
#include "host/cli/study_output.hpp"
#include "host/jobs/jobs.hpp"
#include "io/output_file.hpp"

namespace fabtrace::cli {
namespace {

struct StudyArguments {
  DataArguments data;
  DetectorArguments detector;
  StudyOptions options;
  std::optional<Method> method;
  std::vector<std::string> baseline;
  std::vector<std::string> phases;
  std::string output;
  std::string maintenance;
  std::string quality;
  bool resume = false;
};

StudyOptions study_options_of(StudyArguments& arguments, Session& session) {
  StudyOptions options = arguments.options;
  options.detector = arguments.detector.parsed();
  options.detector.method = arguments.method.value_or(Method::gte);
  options.svm_for_wide_groups = !arguments.method;
  options.requalify.alpha = options.detector.gte.alpha;
  options.requalify.alpha_run = options.detector.gte.alpha_run;
  options.changes.phases = parse_phases(arguments.phases);
  for (const std::string& filter : arguments.baseline) {
    options.baseline.push_back(arguments.data.label_filter(filter));
  }
  options.maintenance = maintenance_from(arguments.maintenance, arguments.data.options.text);
  if (!arguments.quality.empty()) {
    options.quality = read_quality(arguments.quality, session.engine().monitor());
  }
  return options;
}

void run_study(StudyArguments& arguments, Session& session) {
  const std::filesystem::path folder = arguments.output;
  for (const std::string& name : present::study_file_names()) {
    arguments.data.protect(folder / name);
    io::refuse_overwriting(folder / name, std::vector{arguments.maintenance, arguments.quality});
  }
  const StudyOptions options = study_options_of(arguments, session);
  arguments.data.options.checksums = jobs::is_leader();
  const RunSource runs = arguments.data.open(session);
  const StudyCheckpoints checkpoints{folder / "checkpoints", arguments.resume};
  const StudyResult result = study(runs, options, session.engine(), checkpoints);
  if (!jobs::is_leader()) return;
  if (arguments.resume) {
    session.note(fmt::format("Resumed: {} of {} groups were already done.", result.reused_groups,
                             result.groups.size()));
  }
  deliver_study(session, {result, options, session.command_line(), session.engine().backend_name()},
                folder);
  jobs::discard({checkpoints.folder});
}

void declare_study(Command& program) {
  auto arguments = std::make_shared<StudyArguments>();
  StudyOptions& options = arguments->options;
  Command command = program.subcommand(
      "study", "Find faulty wafers, odd chambers and process changes, and write a report",
      "fabtrace study traces.csv --maintenance maintenance.csv -o out");
  command.option("-o,--output", arguments->output, "The folder to write to")
      .required()
      .placeholder("DIR");
  command.option("--baseline", arguments->baseline, "The runs known to be good; can be repeated")
      .placeholder("COL=V");
  command.option("--baseline-runs", options.baseline_runs,
                 "Without --baseline: how many of each group's first runs, and at most half");
  command.flag("--keep-outliers", options.keep_outliers,
               "Learn from grossly outlying baseline runs too");
  command
      .option("--maintenance", arguments->maintenance,
              "Chambers and dates; each is followed by a requalification")
      .placeholder("FILE");
  add_requalify_options(command, options.requalify);
  command.choice<std::optional<Method>>("--method", arguments->method,
                                        {{"auto", std::nullopt},
                                         {"gte", Method::gte},
                                         {"pca", Method::pca},
                                         {"ocsvm", Method::ocsvm}},
                                        "auto is gte, or ocsvm for a group with over 100 sensors");
  command
      .option("--quality", arguments->quality, "Runs and measurements, to set beside the changes")
      .placeholder("FILE");
  command.flag("--no-changes", options.find_changes, "Don't look for process changes", false);
  command.flag("--resume", arguments->resume, "Reuse the groups that a killed study had finished");
  arguments->data.declare(command);
  arguments->detector.declare(command);
  add_match_options(command, options.match);
  add_change_options(command, options.changes);
  add_phase_option(command, arguments->phases);
  command.action([arguments](Session& session) { run_study(*arguments, session); });
}

const Registration kStudy(10, declare_study);

}  // namespace
}  // namespace fabtrace::cli
