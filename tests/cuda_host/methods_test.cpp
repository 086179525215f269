// Whole methods, once on the CPU and once through the CUDA sources.
#include <gmock/gmock.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <type_traits>

#include "fabtrace/detect.hpp"
#include "fabtrace/distance.hpp"
#include "fabtrace/read.hpp"
#include "fabtrace/select.hpp"
#include "fabtrace/synth_spectra.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/cuda_host/on_device.hpp"
#include "tests/cuda_host/recording.hpp"

namespace fabtrace::cuda_host {
namespace {

class Methods : public OnDevice {
 protected:
  /// The CPU's result and the harness's, having checked that they took the same paths.
  template <class Work, class Result = std::invoke_result_t<Work, const Engine&>>
  static std::pair<Result, Result> on_both(Work work) {
    const auto cpu = std::make_shared<Recording>(kernels::cpu::make_backend(1, device().memory));
    const auto harness = std::make_shared<Recording>(fabtrace_cuda_module()->make_backend(0));
    const auto launches = device().launches;
    std::pair results{work(Engine({.threads = 1}, cpu)), work(Engine({.threads = 2}, harness))};
    EXPECT_GT(device().launches, launches);
    EXPECT_TRUE(cpu->paths() == harness->paths());
    return results;
  }

  static void expect_same_verdicts(const std::vector<RunResult>& expected,
                                   const std::vector<RunResult>& found) {
    ASSERT_EQ(found.size(), expected.size());
    for (std::size_t run = 0; run < found.size(); ++run) {
      SCOPED_TRACE(expected[run].run);
      EXPECT_EQ(found[run].verdict, expected[run].verdict);
      EXPECT_EQ(found[run].alarm, expected[run].alarm);
      EXPECT_NEAR(found[run].severity, expected[run].severity, 1e-6 * (1 + expected[run].severity));
      ASSERT_EQ(found[run].causes.empty(), expected[run].causes.empty());
      if (found[run].causes.empty()) continue;
      EXPECT_EQ(found[run].causes[0].sensor, expected[run].causes[0].sensor);
    }
  }

  const RunSource spectra = synth_spectra({.wafers = 30, .scans = 30, .wavelengths = 20}).runs;
};

TEST_F(Methods, EachDetectorGivesTheSameVerdicts) {
  const std::vector good{RunFilter::parse("fault=none")};
  for (const Method method : {Method::gte, Method::pca, Method::ocsvm}) {
    SCOPED_TRACE(method_name(method));
    const auto [expected, found] = on_both([&](const Engine& engine) {
      return score(fit_detector(spectra.where(good), {method}, engine), spectra, engine);
    });
    expect_same_verdicts(expected, found);
  }
}

TEST_F(Methods, EachReferenceGivesTheSameAlignment) {
  for (const ReferenceChoice choice : {ReferenceChoice::medoid, ReferenceChoice::dba}) {
    const auto [expected, found] = on_both(
        [&](const Engine& engine) { return align_runs(spectra, {.reference = choice}, engine); });
    EXPECT_EQ(found.reference_run, expected.reference_run);
    EXPECT_TRUE(found.values == expected.values);
  }
}

TEST_F(Methods, TheNearestRunsAreTheSame) {
  const auto [expected, found] =
      on_both([&](const Engine& engine) { return distances(spectra, {.nearest = 3}, engine); });
  EXPECT_EQ(found.neighbours, expected.neighbours);
}

TEST_F(Methods, TheSameChannelsAreSelected) {
  const auto [expected, found] = on_both([&](const Engine& engine) {
    std::vector<std::string> names;
    for (const auto& channel : select_channels(spectra, {}, engine).selected)
      names.push_back(channel.name);
    return names;
  });
  EXPECT_EQ(found, expected);
}

}  // namespace
}  // namespace fabtrace::cuda_host
