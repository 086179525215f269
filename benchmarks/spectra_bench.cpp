#include <algorithm>
#include <numeric>
#include <vector>

#include "benchmarks/backends.hpp"
#include "fabtrace/select.hpp"
#include "fabtrace/synth_spectra.hpp"
#include "host/methods/detect/ocsvm/boundary.hpp"

namespace fabtrace::bench {
namespace {

/// Serves one stored wafer for every run of a catalog, so that neither a disk nor the generator is
/// timed.
class RepeatedWafer final : public RunSource::Storage {
 public:
  explicit RepeatedWafer(const RunSource& runs)
      : catalog_(runs.catalog()), wafer_(runs.load(std::vector<std::size_t>{0})) {}

  [[nodiscard]] const RunCatalog& catalog() const override { return catalog_; }
  [[nodiscard]] RunSet load(std::span<const std::size_t> runs) const override {
    return wafer_.take(std::vector<std::size_t>(runs.size()));
  }

 private:
  RunCatalog catalog_;
  RunSet wafer_;
};

/// 14 channels. Arguments: channels, spectra.
void select_by_fsiv(benchmark::State& state, const Engine& engine) {
  constexpr std::size_t kScans = 200;
  const auto channels = static_cast<std::size_t>(state.range(0));
  const auto spectra = static_cast<std::size_t>(state.range(1));
  const RunSource runs(std::make_shared<RepeatedWafer>(
      synth_spectra({spectra / kScans, kScans, channels - 1}).runs));
  measure(state, engine, [&] { benchmark::DoNotOptimize(select_channels(runs, {}, engine)); });
  report_rate(state, "flops", static_cast<double>(spectra * channels * channels));
}

/// Standardises, fits and scores aligned wafers of 165 x 14. The counters let a peer check the
/// answer. Argument: wafers.
void fit_and_score_svm(benchmark::State& state, const Engine& engine) {
  constexpr int kScans = 165;
  constexpr int kChannels = 14;
  const auto wafers = static_cast<std::size_t>(state.range(0));
  const auto values = engine.backend().upload(
      synth_spectra({wafers, kScans, kChannels - 1}).runs.load_all().values);
  const kernels::Cube cube{values, state.range(0), kScans, kChannels};
  std::vector<kernels::Index> all(wafers);
  std::iota(all.begin(), all.end(), 0);
  const std::vector<double> gaps(kChannels, 0.1);

  std::vector<double> scores;
  measure(state, engine, [&] {
    const detect::Boundary boundary = detect::fit_boundary(cube, all, gaps, {}, engine);
    scores = detect::boundary_distances(boundary, cube, all, engine);
    for (double& value : scores) value = boundary.score_at(value);
  });
  state.counters["least_score"] = std::ranges::min(scores);
  state.counters["greatest_score"] = std::ranges::max(scores);
  state.counters["mean_score"] =
      std::reduce(scores.begin(), scores.end()) / static_cast<double>(wafers);
}

const OnEachBackend kSelect("select", select_by_fsiv, {{200, 82'400}, {2000, 20'000}});
const OnEachBackend kSvm("ocsvm", fit_and_score_svm, {{300}, {3000}});

}  // namespace
}  // namespace fabtrace::bench
