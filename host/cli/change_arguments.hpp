#pragma once

#include <string>
#include <vector>

#include "fabtrace/changes.hpp"
#include "host/cli/command.hpp"

namespace fabtrace::cli {

/// The flags of segmentation and fusion, under a heading of their own.
void add_change_options(Command& command, ChangeOptions& options);

/// --phase, whose texts the action passes to parse_phases().
void add_phase_option(Command& command, std::vector<std::string>& phases);
std::vector<Phase> parse_phases(const std::vector<std::string>& phases);

}  // namespace fabtrace::cli
