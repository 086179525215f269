#pragma once

#include <functional>
#include <string>

#include "host/fronts/workflows/exit_code.hpp"

namespace fabtrace::cli {

using enum workflows::ExitCode;

/// Prints the one line that ends a failed command, and returns `code`.
int report_failure(const std::string& message, int code);

/// Runs a command, turning what it throws into a message and an exit code.
int run_guarded(const std::function<int()>& command);

}  // namespace fabtrace::cli
