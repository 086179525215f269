#include "host/python/native/options.hpp"

namespace fabtrace::python {
namespace {

void read_gte_options(Keywords& given, GteOptions& options) {
  given.read("alpha", options.alpha);
  given.read("alpha_run", options.alpha_run);
  given.read("normal_bound", options.normal_bound);
  given.read("level_test", options.level_test);
  given.read("filter_runs", options.filter_runs);
  given.read("filter_hits", options.filter_hits);
}

void read_pca_options(Keywords& given, PcaOptions& options) {
  given.read("components", options.components);
  given.read("explained_variance", options.explained_variance);
  given.read("pca_alpha", options.alpha);
  given.read("ewma", options.ewma);
  given.read("forgetting", options.forgetting);
}

void read_ocsvm_options(Keywords& given, OcsvmOptions& options) {
  given.choose("reduce", options.reduce,
               {{"fsiv", Reduction::fsiv},
                {"fsca", Reduction::fsca},
                {"pca", Reduction::pca},
                {"none", Reduction::none}});
  read_options(given, options.selection);
  given.choose("kernel", options.kernel, {{"rbf", SvmKernel::rbf}, {"linear", SvmKernel::linear}});
  given.read("nu", options.nu);
  given.read("gamma", options.gamma);
}

}  // namespace

void read_options(Keywords& given, TextOptions& options) {
  given.choose("delimiter", options.delimiter,
               {{",", ','}, {";", ';'}, {"\t", '\t'}, {"|", '|'}, {" ", ' '}});
  given.choose("decimal", options.decimal, {{".", DecimalMark::point}, {",", DecimalMark::comma}});
  given.choose("date_order", options.date_order,
               {{"day_first", DateOrder::day_first}, {"month_first", DateOrder::month_first}});
  given.read("encoding", options.encoding);
  given.read("missing", options.missing);
  given.read("header_line", options.header_line);
}

void read_options(Call& given, ReadOptions& options) {
  ColumnRoles& columns = options.columns;
  given.read("run", columns.run);
  given.read("time", columns.time);
  given.read("step", columns.step);
  given.read("chamber", columns.chamber);
  given.read("recipe", columns.recipe);
  given.read("start", columns.start);
  given.read("sensor_name", columns.sensor_name);
  given.read("value", columns.value);
  given.read("sensors", columns.sensors);
  given.read("ignore", columns.ignore);
  given.read("meta", columns.meta);
  given.read("where", options.where);
  given.read("max_gap", options.max_gap);
  given.read("dataset", options.dataset);
  given.read("axes", options.axes);
  given.read("checksums", options.checksums);
  read_options(given, options.text);
  options.memory = given.limits().memory;
  options.monitor = given.limits().monitor;
}

void read_warp_options(Keywords& given, Derivative& derivative, Scale& scale,
                       std::optional<int>& window) {
  given.choose(
      "derivative", derivative,
      {{"keogh", Derivative::keogh}, {"forward", Derivative::forward}, {"none", Derivative::none}});
  given.choose("scale", scale, {{"std", Scale::deviation}, {"none", Scale::none}});
  given.read("window", window);
}

void read_options(Keywords& given, AlignOptions& options) {
  read_warp_options(given, options.derivative, options.scale, options.window);
  given.choose("reference", options.reference,
               {{"typical", ReferenceChoice::typical},
                {"longest", ReferenceChoice::longest},
                {"medoid", ReferenceChoice::medoid},
                {"dba", ReferenceChoice::dba}});
  given.read("reference_run", options.reference_run);
  given.read("strict", options.strict);
  given.read("step_penalty", options.step_penalty);
  given.read("steering_p", options.steering_p);
  given.read("progress_sensor", options.progress_sensor);
}

void read_options(Keywords& given, SelectionRule& rule) {
  given.read("count", rule.count);
  given.read("fsca_count", rule.fsca_count);
  given.read("max_error", rule.max_error);
  given.read("unit_variance", rule.unit_variance);
}

void read_options(Keywords& given, DetectorOptions& options) {
  given.choose("method", options.method,
               {{"gte", Method::gte}, {"pca", Method::pca}, {"ocsvm", Method::ocsvm}});
  given.read("calibration", options.calibrate);
  given.read("false_alarms", options.false_alarms);
  given.read("resolution", options.resolution);
  read_options(given, options.align);
  read_gte_options(given, options.gte);
  read_pca_options(given, options.pca);
  read_ocsvm_options(given, options.ocsvm);
}

void read_options(Keywords& given, RequalifyOptions& options) {
  given.read("requalify_runs", options.runs);
  given.read("variance_factor", options.variance_factor);
  given.read("alpha", options.alpha);
  given.read("alpha_run", options.alpha_run);
}

void read_options(Keywords& given, MatchRule& rule) {
  given.read("trim", rule.trim);
  given.read("r2_cap", rule.cap);
  given.read("published_rule", rule.published);
}

void read_options(Keywords& given, ChangeOptions& options) {
  given.read("arc_lengths", options.arc_lengths);
  given.read("means", options.means);
  given.read("durations", options.durations);
  std::vector<std::string> phases;
  given.read("phases", phases);
  for (const std::string& phase : phases) options.phases.push_back(Phase::parse(phase));
  given.read("max_segments", options.max_segments);
  given.read("min_size", options.min_size);
  given.read("penalty", options.penalty);
  given.read("drop_outliers", options.drop_outliers);
  given.read("raw_shifts", options.raw_shifts);
  given.read("merge_within", options.merge_within);
  given.choose("significance", options.rule,
               {{"evidence", SignificanceRule::evidence}, {"scree", SignificanceRule::scree}});
  given.read("change_alpha", options.alpha);
  given.read("weight_threshold", options.threshold);
  given.read("top_changes", options.top);
}

}  // namespace fabtrace::python
