#pragma once

#include <functional>
#include <string>

namespace fabtrace::cli {

enum ExitCode : int { kDone = 0, kFailed = 1, kBadInput = 2, kFindings = 3 };

/// Prints the one line that ends a failed command, and returns `code`.
int report_failure(const std::string& message, int code);

/// Runs a command, turning what it throws into a message and an exit code.
int run_guarded(const std::function<int()>& command);

}  // namespace fabtrace::cli
