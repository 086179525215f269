#include "host/fronts/cli/ranks.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <string_view>

#include "host/core/jobs/cluster.hpp"
#include "host/core/jobs/jobs.hpp"
#include "host/fronts/cli/command.hpp"
#include "host/fronts/cli/failure.hpp"

namespace fabtrace::cli {
namespace {

using Arguments = std::span<const char* const>;

bool is_shared_among_ranks(Arguments words) {
  constexpr std::array<std::string_view, 3> kShared{"study", "match", "distance"};
  const auto asks_for_help = [](std::string_view word) { return word == "--help" || word == "-h"; };
  return words.size() > 1 && std::ranges::count(kShared, words[1]) > 0 &&
         std::ranges::none_of(words, asks_for_help);
}

void require_the_leaders_call(Arguments words) {
  std::string own;
  for (const char* word : words.subspan(1)) own.append(word).push_back('\0');
  std::string leaders = own;
  jobs::broadcast(leaders);
  if (own != leaders) {
    throw InputError(
        "the ranks share one command, but were given different arguments; set FABTRACE_MPI=0 to "
        "have each run by itself");
  }
}

}  // namespace

int run_on_ranks(int argc, const char* const* argv) {
  const Arguments words(argv, argc);
  if (!is_shared_among_ranks(words)) {
    return jobs::launched_as().rank == 0 ? run_program(argc, argv) : kDone;
  }
  const auto failed = [](int code) { return code != kDone && code != kFindings; };
  const int code = run_guarded([&] {
    jobs::join_cluster();
    require_the_leaders_call(words);
    const int outcome = run_program(argc, argv);
    if (failed(outcome)) return outcome;
    // A launcher ends the job at the first rank that exits with anything but 0.
    const int own = jobs::is_leader() ? outcome : kDone;
    jobs::leave_cluster();
    return own;
  });
  if (failed(code)) jobs::abort_cluster(code);
  return code;
}

}  // namespace fabtrace::cli
