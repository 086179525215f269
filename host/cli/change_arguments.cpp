#include "host/cli/change_arguments.hpp"

namespace fabtrace::cli {
namespace {

constexpr const char* kChangeHeading = "Change points";

}  // namespace

void add_change_options(Command& command, ChangeOptions& options) {
  Command section = command.section(kChangeHeading);
  section.flag("--no-arc-lengths", options.arc_lengths, "Leave out the arc lengths", false);
  section.flag("--no-means", options.means, "Leave out the step means", false);
  section.flag("--durations", options.durations, "Segment each step's duration too");
  section.option("--max-segments", options.max_segments, "Most segments of one feature")
      .placeholder("M");
  section.option("--min-size", options.min_size, "Fewest values in a segment").placeholder("L");
  section.option("--penalty", options.penalty, "Log-likelihood that a change costs (default ln n)")
      .placeholder("P");
  section.flag("--drop-outliers", options.drop_outliers, "Treat isolated wild values as missing");
  section.flag("--raw-shifts", options.raw_shifts,
               "Fuse shifts in their own units, not in deviations");
  section.option("--merge-within", options.merge_within, "Fuse changes this many runs apart")
      .placeholder("RUNS");
  section.choice("--significance", options.rule,
                 {{"evidence", SignificanceRule::evidence}, {"scree", SignificanceRule::scree}},
                 "Significant are lasting steps that noise can't explain, or the weights before "
                 "the scree's elbow");
  section.option("--change-alpha", options.alpha, "Chance of a false step in a chamber and recipe")
      .placeholder("A");
  section.option("--weight-threshold", options.threshold, "Significant are the weights above this")
      .placeholder("W");
  section.option("--top-changes", options.top, "Significant are this many of the greatest weights")
      .placeholder("N");
}

void add_phase_option(Command& command, std::vector<std::string>& phases) {
  command.section(kChangeHeading)
      .option("--phase", phases,
              "Take features over NAME=STEP,STEP or NAME=FROM..TO (seconds), not over each step; "
              "can be repeated")
      .placeholder("PHASE");
}

std::vector<Phase> parse_phases(const std::vector<std::string>& phases) {
  std::vector<Phase> parsed;
  parsed.reserve(phases.size());
  for (const std::string& text : phases) parsed.push_back(Phase::parse(text));
  return parsed;
}

}  // namespace fabtrace::cli
