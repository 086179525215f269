#include <fabtrace/read.hpp>
#include <fabtrace/study.hpp>
#include <iostream>

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: find_faults TRACES\n";
    return 2;
  }
  try {
    const auto runs = fabtrace::read_runs(argv[1]);

    // Learn from the runs known to be good, and judge them all.
    const auto model = fabtrace::fit_detector(runs.where("fault", "none"));
    for (const auto& result : fabtrace::score(model, runs)) {
      if (!fabtrace::needs_attention(result) || result.causes.empty()) continue;
      std::cout << "run " << result.run << ": " << result.causes.front().sensor << '\n';
    }

    // Or, with no labels, run the whole study.
    const auto study = fabtrace::study(runs);
    for (const auto& finding : study.findings) {
      std::cout << "chamber " << study.groups[finding.group].chamber << ": " << finding.sensor
                << " in step " << finding.step << '\n';
    }
  } catch (const fabtrace::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
