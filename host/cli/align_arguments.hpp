#pragma once

#include "fabtrace/align.hpp"
#include "host/cli/command.hpp"

namespace fabtrace::cli {

/// The flags that say what the warp compares, which `distance` shares with alignment.
void add_warp_options(Command& command, Derivative& derivative, Scale& scale,
                      std::optional<int>& window);

/// Every flag of alignment, under a heading of its own.
void add_align_options(Command& command, AlignOptions& options);

}  // namespace fabtrace::cli
