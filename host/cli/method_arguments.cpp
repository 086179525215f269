#include "host/cli/method_arguments.hpp"

namespace fabtrace::cli {

void add_selection_options(Command& command, SelectionRule& rule) {
  command.option("--count", rule.count, "Channels to choose");
  command.option("--fsca-count", rule.fsca_count,
                 "Channels that FSIV takes by FSCA first; default half of --count, at most 7");
  command.option("--max-error", rule.max_error,
                 "Stop once no channel's residual sum of squares is above this");
  command.flag("--unit-variance", rule.unit_variance, "Scale the channels before choosing");
}

void add_ocsvm_options(Command& command, OcsvmOptions& options) {
  Command section = command.section("One-class SVM");
  section.choice("--reduce", options.reduce,
                 {{"fsiv", Reduction::fsiv},
                  {"fsca", Reduction::fsca},
                  {"pca", Reduction::pca},
                  {"none", Reduction::none}},
                 "How the channels are cut down to --count");
  add_selection_options(section, options.selection);
  section.choice("--kernel", options.kernel,
                 {{"rbf", SvmKernel::rbf}, {"linear", SvmKernel::linear}},
                 "Shape of the boundary; linear is a sphere");
  section.option("--nu", options.nu, "Largest share of training runs outside the boundary");
  section.option("--gamma", options.gamma, "Kernel coefficient; default 1 / (columns * variance)");
}

void add_pca_options(Command& command, PcaOptions& options) {
  Command section = command.section("PCA baseline");
  section.option("--components", options.components,
                 "Principal components; default the fewest that reach --explained-variance");
  section.option("--explained-variance", options.explained_variance,
                 "Share of the variance that the components keep");
  section.option("--pca-alpha", options.alpha, "False-alarm rate of T2 or SPE at one instant");
  section.option("--ewma", options.ewma, "Weight of the newest instant; 1 turns the filter off");
  section.option("--forgetting", options.forgetting,
                 "Weight of the new runs when requalify updates the model");
}

}  // namespace fabtrace::cli
