#include "host/fronts/cli/failure.hpp"

#include <chrono>
#include <cstdio>
#include <new>
#include <thread>

#include "fabtrace/error.hpp"
#include "host/core/jobs/cluster.hpp"
#include "host/fronts/present/text_table.hpp"

namespace fabtrace::cli {

int report_failure(const std::string& message, int code) {
  std::string place;
  if (const int rank = jobs::launched_as().rank; rank > 0) {
    // Most failures strike every rank alike. The leader then ends the job before others repeat it.
    std::this_thread::sleep_for(std::chrono::seconds(2));
    place = "rank " + std::to_string(rank) + ": ";
  }
  std::fprintf(stderr, "fabtrace: error: %s\n", present::printable(place + message).c_str());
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
