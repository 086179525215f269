#include <fmt/core.h>

#include <initializer_list>

#include "host/report/report.hpp"

namespace fabtrace::report {
namespace {

template <class T>
std::string words(const T& value) {
  return fmt::format("{}", value);
}

std::string words(bool value) { return value ? "yes" : "no"; }

template <class T>
std::string words(const std::optional<T>& value, const char* unset) {
  return value ? words(*value) : unset;
}

/// `names` are in the order of the enumeration.
template <class Enum>
std::string word_among(Enum value, std::initializer_list<const char*> names) {
  return std::data(names)[static_cast<std::size_t>(value)];
}

void append(Settings& settings, const Settings& more) {
  settings.insert(settings.end(), more.begin(), more.end());
}

Settings selection_settings(const SelectionRule& rule) {
  return {{"Channels to choose", words(rule.count)},
          {"Of those, by FSCA", words(rule.fsca_count, "half, and at most 7")},
          {"Stop at an error of", words(rule.max_error, "never")},
          {"Channels scaled to unit variance", words(rule.unit_variance)}};
}

Settings method_settings(const DetectorOptions& options) {
  switch (options.method) {
    case Method::pca:
      return {{"Components", words(options.pca.components, "by explained variance")},
              {"Explained variance", words(options.pca.explained_variance)},
              {"Alpha at one instant", words(options.pca.alpha)},
              {"EWMA weight", words(options.pca.ewma)}};
    case Method::ocsvm: {
      Settings settings{
          {"Reduction", word_among(options.ocsvm.reduce, {"fsiv", "fsca", "pca", "none"})},
          {"Kernel", word_among(options.ocsvm.kernel, {"rbf", "linear"})},
          {"Nu", words(options.ocsvm.nu)},
          {"Gamma", words(options.ocsvm.gamma, "from the variance")}};
      append(settings, selection_settings(options.ocsvm.selection));
      return settings;
    }
    case Method::gte:
      break;
  }
  const GteOptions& gte = options.gte;
  return {{"Alpha at one instant", words(gte.alpha)},
          {"Alpha of one run", words(gte.alpha_run)},
          {"Level test", words(gte.level_test)},
          {"Alarm filter", fmt::format("{} of {} runs", gte.filter_hits, gte.filter_runs)}};
}

}  // namespace

Settings settings_of(const MatchOptions& options) {
  const AlignOptions& align = options.align;
  return {{"Derivative", word_among(align.derivative, {"keogh", "forward", "none"})},
          {"Scale", word_among(align.scale, {"std", "none"})},
          {"Warping window", words(align.window, "none")},
          {"Reference run", word_among(align.reference, {"typical", "longest", "medoid", "dba",
                                                         align.reference_run.c_str()})},
          {"Maintenances given", words(options.maintenance.size())},
          {"Trim of mean curves", words(options.rule.trim)},
          {"Highest R² limit", words(options.rule.cap)},
          {"Published matching rule alone", words(options.rule.published)}};
}

Settings settings_of(const ChangeOptions& options) {
  std::string rule = word_among(options.rule, {"evidence", "scree"});
  if (options.threshold) rule = fmt::format("weight above {}", *options.threshold);
  if (options.top) rule = fmt::format("the {} greatest weights", *options.top);
  return {{"Most segments", words(options.max_segments)},
          {"Least runs in a segment", words(options.min_size)},
          {"Penalty for a change", words(options.penalty, "log of the count of runs")},
          {"Changes merged within (runs)", words(options.merge_within)},
          {"Significance of a change", rule},
          {"Alpha of a false step", words(options.alpha)}};
}

Settings settings_of(const StudyOptions& options) {
  const DetectorOptions& detector = options.detector;
  Settings settings{
      {"Method", method_name(detector.method) +
                     (options.svm_for_wide_groups ? ", or ocsvm with over 100 sensors" : "")},
      {"Baseline", options.baseline.empty()
                       ? fmt::format("the first {} runs, and at most half", options.baseline_runs)
                       : "the runs marked as good"},
      {"Outliers kept in the baseline", words(options.keep_outliers)},
      {"Calibrated false-alarm rate", detector.calibrate ? words(detector.false_alarms) : "none"},
      {"Runs in a maintenance test", words(options.requalify.runs)}};
  append(settings, method_settings(detector));
  append(settings, settings_of(MatchOptions{detector.align, options.match, options.maintenance}));
  if (options.find_changes) append(settings, settings_of(options.changes));
  return settings;
}

Settings settings_of(const SelectOptions& options) {
  Settings settings{{"Method", word_among(options.method, {"fsiv", "fsca"})}};
  append(settings, selection_settings(options.rule));
  return settings;
}

Settings settings_of(const EvaluationOptions& options) {
  return {{"Share of lots learnt from", options.split ? "by date" : words(options.train_share)},
          {"Random split", words(options.random_split)},
          {"Trees", words(options.model.budget.trees)},
          {"Settings searched", words(options.model.budget.candidates)},
          {"Route window (days)", words(options.model.route_window)},
          {"Rolling mean's window (days)", words(options.rolling_window)}};
}

}  // namespace fabtrace::report
