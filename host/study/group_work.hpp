#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "fabtrace/study.hpp"
#include "host/core/runs/maintenance.hpp"
#include "host/methods/detect/training.hpp"
#include "host/methods/match/curves.hpp"

namespace fabtrace::studies {

/// All that a study learns about one group. `Finding::group` is not set yet.
struct GroupOutcome {
  GroupStudy study;
  std::vector<RunResult> results;  ///< One for each of `study.runs`.
  std::vector<Finding> findings;
  match::ChamberCurve curve;
};

/// One group while it is being studied.
struct GroupWork {
  const runs::Group* group = nullptr;
  std::vector<runs::Break> breaks;
  detect::GroupFit fit;
  FeatureTable features;
  GroupOutcome outcome;

  /// Where a run of the catalog comes among the group's.
  [[nodiscard]] std::size_t position(std::size_t run) const {
    return std::ranges::lower_bound(group->runs, run) - group->runs.begin();
  }
};

/// Chooses each group's baseline, sets its gross outliers aside, and fits its model.
void fit_baselines(std::span<GroupWork> groups, const std::vector<bool>& known_good,
                   const RunSource& source, const StudyOptions& options, const Engine& engine);

/// Goes through the runs in order: requalifies, scores, and gathers the features of changes.
void follow_production(std::span<GroupWork> groups, const RunSource& source,
                       const StudyOptions& options, const Engine& engine);

/// Turns out-of-limit runs, failed maintenances and changes into findings.
void gather_findings(GroupWork& work, const RunCatalog& catalog);

/// Adds findings for what the tests can't see: constants that moved, and runs that went unjudged.
void add_blind_spots(GroupWork& work, const RunCatalog& catalog);

/// One sensor of an aligned run, over the band of good runs.
Trace trace_of(const std::string& run, std::span<const double> aligned, std::size_t sensor,
               const align::Alignment& alignment, const detect::Band& usual);

/// Gives each finding that has an out-of-limit run its trace.
void draw_traces(GroupWork& work, const RunSource& source, const StudyOptions& options,
                 const Engine& engine);

/// Adds a finding for each atypical chamber and sensor, and puts all findings in order.
void rank_findings(StudyResult& result, std::span<const match::CurvePlan> plans);

}  // namespace fabtrace::studies
