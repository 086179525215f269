#include "host/cli/align_arguments.hpp"

namespace fabtrace::cli {

void add_warp_options(Command& command, Derivative& derivative, Scale& scale,
                      std::optional<int>& window) {
  command.choice(
      "--derivative", derivative,
      {{"keogh", Derivative::keogh}, {"forward", Derivative::forward}, {"none", Derivative::none}},
      "Slope that is compared; none is plain DTW");
  command.choice("--scale", scale, {{"std", Scale::deviation}, {"none", Scale::none}},
                 "Divide each sensor by its standard deviation, or not");
  command.option("--window", window, "Greatest warp in samples, beyond the length difference")
      .placeholder("W");
}

void add_align_options(Command& command, AlignOptions& options) {
  Command section = command.section("Alignment");
  add_warp_options(section, options.derivative, options.scale, options.window);
  section.choice("--reference", options.reference,
                 {{"typical", ReferenceChoice::typical},
                  {"longest", ReferenceChoice::longest},
                  {"medoid", ReferenceChoice::medoid},
                  {"dba", ReferenceChoice::dba}},
                 "What runs are mapped onto; typical is at the 90th percentile of lengths");
  section.option("--reference-run", options.reference_run, "Map the runs onto this run")
      .placeholder("ID");
  section.flag("--strict", options.strict,
               "One sample per instant: only repeat, or only drop, samples");
  section.option("--step-penalty", options.step_penalty,
                 "Cost of matching samples of different recipe steps");
  section.option("--steering-p", options.steering_p,
                 "A sensor steers the warp if it depends on the step at this level");
  section
      .option("--progress-sensor", options.progress_sensor,
              "Align by plain DTW on this sensor alone, as for implanters")
      .placeholder("NAME");
}

}  // namespace fabtrace::cli
