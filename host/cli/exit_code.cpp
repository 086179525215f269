#include "host/cli/exit_code.hpp"

#include <cstdio>
#include <new>

#include "fabtrace/error.hpp"
#include "host/present/text_table.hpp"

namespace fabtrace::cli {

int report_failure(const std::string& message, int code) {
  std::fprintf(stderr, "fabtrace: error: %s\n", present::printable(message).c_str());
  return code;
}

int run_guarded(const std::function<int()>& command) {
  try {
    return command();
  } catch (const InputError& error) {
    return report_failure(error.what(), kBadInput);
  } catch (const std::bad_alloc&) {
    return report_failure("out of memory; give a lower --memory, or choose fewer runs", kFailed);
  } catch (const std::exception& error) {
    return report_failure(error.what(), kFailed);
  }
}

}  // namespace fabtrace::cli
