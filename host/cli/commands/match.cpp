#include "host/present/match.hpp"

#include "host/cli/align_arguments.hpp"
#include "host/cli/data_arguments.hpp"
#include "host/cli/match_arguments.hpp"
#include "host/cli/report_argument.hpp"
#include "host/cli/session.hpp"
#include "host/jobs/jobs.hpp"
#include "host/study/review.hpp"

namespace fabtrace::cli {
namespace {

struct MatchArguments {
  DataArguments data;
  MatchOptions options;
  std::string maintenance;
  ReportArgument report;
  bool all = false;
};

void run_match(MatchArguments& arguments, Session& session) {
  arguments.report.prepare(arguments.data, {arguments.maintenance});
  arguments.options.maintenance =
      maintenance_from(arguments.maintenance, arguments.data.options.text);
  const RunSource runs = arguments.data.open(session);
  const MatchReport report = match_chambers(runs, arguments.options, session.engine());
  if (!jobs::is_leader()) return;
  if (arguments.report.wanted()) {
    const StudyResult review =
        studies::review_matching(report, runs.catalog(), arguments.options.maintenance);
    const report::Origin origin = origin_of(session, report::settings_of(arguments.options),
                                            review.inputs, review.notes, {arguments.maintenance});
    report::write_findings(review, report::Scope::match, origin, arguments.report.path);
  }
  session.set_findings(present::any_atypical(report));
  session.print(
      [&] {
        io::Json json = io::Json::object({{"atypical", present::atypical_json(report)}});
        json.set("recipes", present::recipe_matches_json(report, true));
        return json;
      },
      [&] { return present::match_text(report, arguments.all); });
}

void declare_match(Command& program) {
  auto arguments = std::make_shared<MatchArguments>();
  Command command = program.subcommand("match", "Find the chambers that differ from their peers",
                                       "fabtrace match traces.csv --chamber module");
  command
      .option("--maintenance", arguments->maintenance,
              "Chambers and dates; only runs since a chamber's last are compared")
      .placeholder("FILE");
  command.flag("--all", arguments->all, "List every chamber on every sensor");
  arguments->report.declare(command);
  arguments->data.declare(command);
  add_match_options(command, arguments->options.rule);
  add_align_options(command, arguments->options.align);
  command.action([arguments](Session& session) { run_match(*arguments, session); });
}

const Registration kMatch(90, declare_match);

}  // namespace
}  // namespace fabtrace::cli
