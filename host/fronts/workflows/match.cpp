#include "host/core/jobs/jobs.hpp"
#include "host/fronts/workflows/exit_code.hpp"
#include "host/fronts/workflows/workflows.hpp"
#include "host/study/review.hpp"

namespace fabtrace::workflows {

List Match::describe() {
  return options::join(
      {file_option("maintenance", maintenance,
                   "Chambers and dates; only runs since a chamber's last are compared"),
       switch_option("all", all, "List every chamber on every sensor"), report_option(report),
       data.describe(), options::describe(options)});
}

Answered<MatchReport> Match::run(Session& session) {
  data.reading.checksums = prepare_report(report, data.files({maintenance}));
  const RunSource runs = data.open(session);
  options.maintenance = data.maintenance(maintenance, runs, session);
  MatchReport found = match_chambers(runs, options, session.engine());
  if (!jobs::is_leader()) return {};
  if (!report.empty()) {
    report::write_findings(studies::review_matching(found, runs.catalog(), options.maintenance),
                           report::Scope::match,
                           origin_of(session, describe(), runs.catalog(), {maintenance}), report);
  }
  const bool findings = has_findings(found);
  return answer(
      std::move(found),
      [](auto& matched) {
        io::Json json = io::Json::object({{"atypical", present::atypical_json(matched)}});
        json.set("recipes", present::recipe_matches_json(matched, true));
        return json;
      },
      [every = all](auto& matched) { return present::match_text(matched, every); }, findings);
}

}  // namespace fabtrace::workflows
