#include "host/jobs/codec.hpp"

#include <cereal/archives/binary.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>

#include "host/study/group_work.hpp"

// The names are bound to all of the struct's members, so one that is added to it and not here
// fails the build, and is never silently lost from a checkpoint or a fingerprint.
#define FABTRACE_MEMBERS(Struct, ...)                                                         \
  template <class Archive>                                                                    \
  void serialize(Archive& archive, Struct& object) { /* NOLINT(bugprone-macro-parentheses) */ \
    auto& [__VA_ARGS__] = object;                                                             \
    archive(__VA_ARGS__);                                                                     \
  }

namespace fabtrace {

FABTRACE_MEMBERS(Matrix, rows, columns, values)
FABTRACE_MEMBERS(RunFilter, column, values, negated)
FABTRACE_MEMBERS(Maintenance, chamber, date)

FABTRACE_MEMBERS(AlignOptions, derivative, scale, window, reference, reference_run, strict,
                 step_penalty, steering_p, progress_sensor)
FABTRACE_MEMBERS(GteOptions, alpha, alpha_run, normal_bound, level_test, filter_runs, filter_hits)
FABTRACE_MEMBERS(PcaOptions, components, explained_variance, alpha, ewma, forgetting)
FABTRACE_MEMBERS(SelectionRule, count, fsca_count, max_error, unit_variance)
FABTRACE_MEMBERS(OcsvmOptions, reduce, selection, kernel, nu, gamma)
FABTRACE_MEMBERS(DetectorOptions, method, align, calibrate, false_alarms, resolution, gte, pca,
                 ocsvm)
FABTRACE_MEMBERS(RequalifyOptions, runs, alpha, alpha_run, variance_factor)
FABTRACE_MEMBERS(MatchRule, trim, cap, published)
FABTRACE_MEMBERS(Phase, name, steps, from, to)
FABTRACE_MEMBERS(ChangeOptions, arc_lengths, means, durations, phases, max_segments, min_size,
                 penalty, drop_outliers, raw_shifts, merge_within, rule, alpha, threshold, top)
FABTRACE_MEMBERS(StudyOptions, detector, svm_for_wide_groups, baseline, baseline_runs,
                 keep_outliers, maintenance, requalify, match, find_changes, changes, quality)

FABTRACE_MEMBERS(Cause, sensor, step, share, shift)
FABTRACE_MEMBERS(Statistic, name, value, limit)
FABTRACE_MEMBERS(RunResult, run, chamber, recipe, verdict, alarm, severity, statistics, causes,
                 notes, moved_constants)
FABTRACE_MEMBERS(IncompleteRun, run, reason)
FABTRACE_MEMBERS(GroupSummary, chamber, recipe, method, training_runs, instants, reference_run,
                 sensors, constant_sensors, steps, limits, left_out, warnings)
FABTRACE_MEMBERS(Requalification, chamber, recipe, passed, runs, failing_instants, limit, causes,
                 note)

FABTRACE_MEMBERS(Feature, name, values, kind, sensor, step, unit)
FABTRACE_MEMBERS(FeatureTable, features, runs, starts, chamber, recipe)
FABTRACE_MEMBERS(FeatureChange, after, shift, level, kind, p_value)
FABTRACE_MEMBERS(FeatureChanges, feature, changes, log_likelihood, deviation, outliers, note)
FABTRACE_MEMBERS(FeatureMove, feature, level, shift, deviations, kind)
FABTRACE_MEMBERS(QualityMove, figure, shift, nearest)
FABTRACE_MEMBERS(FusedChange, after, run, start, weight, total_shift, significant, at_maintenance,
                 kind, moves, quality)
FABTRACE_MEMBERS(GroupChanges, chamber, recipe, runs, starts, features, fused, elbow, quality)

FABTRACE_MEMBERS(MaintenanceTest, date, after, outcome)
FABTRACE_MEMBERS(GroupStudy, chamber, recipe, runs, baseline, outliers, marginal, model, failure,
                 maintenance, changes)
FABTRACE_MEMBERS(Trace, run, time, steps, values, mean, deviation)
FABTRACE_MEMBERS(Finding, kind, priority, group, sensor, step, unit, shift, runs, ongoing, severity,
                 causes, trace, source)

namespace align {
FABTRACE_MEMBERS(StepSample, count, mean, squares)
FABTRACE_MEMBERS(Profile, moments, steps)
}  // namespace align

namespace match {
FABTRACE_MEMBERS(ChamberCurve, values, time, steps, profile, failure)
}

namespace studies {
FABTRACE_MEMBERS(GroupOutcome, study, results, findings, curve)
}

namespace jobs {

template <class T>
std::string encode(const T& value) {
  std::ostringstream bytes;
  cereal::BinaryOutputArchive archive(bytes);
  archive(value);
  return std::move(bytes).str();
}

template <class T>
T decode(const std::string& bytes) {
  std::istringstream stream(bytes);
  cereal::BinaryInputArchive archive(stream);
  T value;
  archive(value);
  return value;
}

template std::string encode(const StudyOptions&);
template std::string encode(const std::vector<match::ChamberCurve>&);
template std::string encode(const std::vector<studies::GroupOutcome>&);
template std::vector<match::ChamberCurve> decode(const std::string&);
template std::vector<studies::GroupOutcome> decode(const std::string&);

}  // namespace jobs
}  // namespace fabtrace
