#pragma once

#include "fabtrace/ocsvm_options.hpp"
#include "fabtrace/pca_options.hpp"
#include "host/cli/command.hpp"

namespace fabtrace::cli {

void add_selection_options(Command& command, SelectionRule& rule);
void add_ocsvm_options(Command& command, OcsvmOptions& options);
void add_pca_options(Command& command, PcaOptions& options);

}  // namespace fabtrace::cli
