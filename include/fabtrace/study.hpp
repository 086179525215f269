#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fabtrace/changes.hpp"
#include "fabtrace/detect.hpp"
#include "fabtrace/match.hpp"

namespace fabtrace {

struct StudyOptions {
  DetectorOptions detector;
  /// Use the one-class SVM in place of GTE for a group with over 100 sensors.
  bool svm_for_wide_groups = true;
  /// The runs known to be good. If empty, each group's first `baseline_runs`, and at most half.
  std::vector<RunFilter> baseline;
  std::size_t baseline_runs = 100;
  bool keep_outliers = false;            ///< Learn from grossly outlying baseline runs too.
  std::vector<Maintenance> maintenance;  ///< Each is followed by a requalification.
  RequalifyOptions requalify;
  MatchRule match;
  bool find_changes = true;
  ChangeOptions changes;
  FeatureTable quality;  ///< Measurements of the runs, to set beside the changes.
};

/// Where finished groups are kept while a study runs. The caller removes the folder afterwards.
struct StudyCheckpoints {
  std::filesystem::path folder;  ///< Empty keeps none.
  bool resume = false;           ///< Reuse those that came from the same runs and options.
};

struct MaintenanceTest {
  double date = 0;
  std::size_t after = 0;  ///< The count of the group's runs before it.
  Requalification outcome;
};

/// One chamber and recipe. Runs are given as indices into StudyResult::runs, in production order.
struct GroupStudy {
  std::string chamber;
  std::string recipe;
  std::vector<std::size_t> runs;
  std::vector<std::size_t> baseline;  ///< Learnt from, and scored out of fold.
  std::vector<std::size_t> outliers;  ///< Set aside from the baseline, and scored like any run.
  /// Just out of limit and in no finding, as calibration leaves a few good runs.
  std::vector<std::size_t> marginal;
  std::optional<GroupSummary> model;
  std::string failure;  ///< Why there is no model.
  std::vector<MaintenanceTest> maintenance;
  /// Only the features that lead a significant change keep their values.
  GroupChanges changes;
};

enum class FindingKind {
  faulty_runs,
  failed_maintenance,
  odd_chamber,
  process_change,
  moved_constant,
  unjudged_runs
};

/// `high` recurs or failed a maintenance test, and `low` is small enough to be chance.
enum class Priority { high, medium, low };

/// One sensor of a run, aligned, over the band of good runs.
struct Trace {
  std::string run;
  std::vector<double> time;
  std::vector<std::string> steps;
  std::vector<double> values;
  std::vector<double> mean;
  std::vector<double> deviation;
};

/// One fault, however many runs show it.
struct Finding {
  FindingKind kind = FindingKind::faulty_runs;
  Priority priority = Priority::low;
  std::size_t group = 0;  ///< Index into StudyResult::groups.
  std::string sensor;
  std::string step;
  std::string unit;
  /// In the sensor's unit: the median distance from the baseline, the growth of the deviation, the
  /// largest distance from the peers' shape, or the move of the feature.
  double shift = 0;
  std::vector<std::size_t> runs;  ///< Those affected, as indices into StudyResult::runs.
  bool ongoing = false;           ///< It lasts to the end of the data.
  double severity = 0;            ///< The worst run's; 0 where no run is out of limit.
  std::vector<Cause> causes;
  std::optional<Trace> trace;  ///< Of the worst run.
  /// Index into the group's `maintenance` or `changes.fused`, or into `matching.recipes`.
  std::size_t source = 0;
};

struct StudyResult {
  std::vector<Finding> findings;              ///< What to look at first comes first.
  std::vector<RunResult> runs;                ///< In the order of the catalog.
  std::vector<std::optional<double>> starts;  ///< Of each run.
  std::vector<GroupStudy> groups;
  MatchReport matching;
  std::vector<std::string> sensors;
  std::vector<std::string> units;
  std::vector<DataNote> notes;
  std::vector<InputFile> inputs;
  std::size_t reused_groups = 0;
};

/// Fault detection, requalification, chamber matching and change detection over every chamber and
/// recipe. A group that can't be modelled is reported and the rest go on. Under MPI only the first
/// rank gets the result.
/// @param runs In production order. They are streamed, and need not fit in memory.
/// @param checkpoints Lets a killed study go on.
StudyResult study(const RunSource& runs, const StudyOptions& options = {},
                  const Engine& engine = Engine(), const StudyCheckpoints& checkpoints = {});

}  // namespace fabtrace
