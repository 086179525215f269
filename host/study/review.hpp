#pragma once

#include <vector>

#include "fabtrace/study.hpp"

// The result of one method as a study that ran nothing else, so that it has findings too.
namespace fabtrace::studies {

/// `results` are those of scoring `runs`. Findings get a trace where the model holds a band.
StudyResult review_scores(std::vector<RunResult> results, const Detector& model,
                          const RunSource& runs, const Engine& engine);

/// In these two, the runs of the result are named and have no verdicts.
StudyResult review_matching(MatchReport report, const RunCatalog& catalog,
                            const std::vector<Maintenance>& maintenance);
StudyResult review_changes(ChangeReport report);

}  // namespace fabtrace::studies
