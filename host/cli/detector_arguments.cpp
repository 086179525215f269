#include "host/cli/detector_arguments.hpp"

#include <charconv>

#include "host/cli/align_arguments.hpp"
#include "host/cli/method_arguments.hpp"
#include "host/cli/session.hpp"
#include "host/present/detect.hpp"

namespace fabtrace::cli {

void DetectorArguments::declare(Command& command) {
  Command limits = command.section("Limits");
  limits.option("--false-alarms", options.false_alarms,
                "Share of good runs, scored out of fold, left above each limit");
  limits.flag("--no-calibration", options.calibrate, "Keep the theoretical limits", false);
  limits
      .option("--resolution", resolutions,
              "A sensor's quantisation step, in place of the least gap between its values")
      .placeholder("SENSOR=STEP");

  Command gte = command.section("GTE");
  gte.option("--alpha", options.gte.alpha, "False-alarm rate of one component at one instant");
  gte.option("--alpha-run", options.gte.alpha_run, "Theoretical false-alarm rate of each test");
  gte.flag("--normal-bound", options.gte.normal_bound,
           "Use the normal quantile, not Student's prediction bound");
  gte.flag("--no-level-test", options.gte.level_test, "Judge by GTE alone", false);
  gte.option("--filter-runs", options.gte.filter_runs,
             "Out-of-limit runs that the alarm filter remembers");
  gte.option("--filter-hits", options.gte.filter_hits, "How many of them must hit a cell");

  add_align_options(command, options.align);
  add_ocsvm_options(command, options.ocsvm);
  add_pca_options(command, options.pca);
}

DetectorOptions DetectorArguments::parsed() const {
  DetectorOptions result = options;
  for (const std::string& text : resolutions) {
    const std::size_t equals = text.rfind('=');
    const char* end = text.data() + text.size();
    double step = 0;
    if (equals == std::string::npos || std::from_chars(&text[equals + 1], end, step).ptr != end) {
      throw InputError("--resolution " + text + " is not SENSOR=STEP, such as Pressure=0.1");
    }
    result.resolution[text.substr(0, equals)] = step;
  }
  return result;
}

void add_requalify_options(Command& command, RequalifyOptions& options) {
  command.option("--requalify-runs", options.runs, "Runs after a maintenance that are tested");
  command.option("--variance-factor", options.variance_factor,
                 "Multiplies the chi-square limit on each variance");
}

void warn_about_group(Session& session, const GroupSummary& group) {
  const std::string name = present::group_text(group.chamber, group.recipe);
  for (const std::string& warning : group.warnings) session.warn(name + ": " + warning);
}

}  // namespace fabtrace::cli
