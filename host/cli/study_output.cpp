#include "host/cli/study_output.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/present/detect.hpp"
#include "host/present/text_table.hpp"

namespace fabtrace::cli {
namespace {

void warn_about_groups(Session& session, const StudyResult& result) {
  constexpr std::size_t kMostWarnings = 10;
  std::size_t count = 0;
  for (const GroupStudy& group : result.groups) {
    if (!group.model) continue;
    for (const std::string& warning : group.model->warnings) {
      if (++count > kMostWarnings) continue;
      const bool named = !group.chamber.empty() || !group.recipe.empty();
      session.warn((named ? present::group_text(group.chamber, group.recipe) + ": " : "") +
                   warning);
    }
  }
  if (count > kMostWarnings) {
    session.warn(fmt::format("{} more warnings are in the report", count - kMostWarnings));
  }
}

}  // namespace

void deliver_study(Session& session, const present::StudyRecord& record,
                   const std::filesystem::path& folder) {
  present::write_study(record, folder);
  warn_about_groups(session, record.result);
  session.set_findings(present::none_judged(record.result.runs) ||
                       std::ranges::any_of(record.result.findings, [](const Finding& finding) {
                         return finding.priority != Priority::low;
                       }));
  if (session.json()) {
    present::stream_summary(record, [&](std::string_view text) { session.write(text); });
  } else {
    session.write(present::study_text(record) + "Open " +
                  present::printable((folder / "report.html").string()) + " for the evidence.\n");
  }
}

}  // namespace fabtrace::cli
