#include <random>

#include "benchmarks/backends.hpp"
#include "fabtrace/changes.hpp"

namespace fabtrace {
namespace {

/// Noise, with a step half way in every tenth feature.
FeatureTable noisy_table(std::int64_t features, std::int64_t runs, std::mt19937& random) {
  std::normal_distribution<double> noise;
  FeatureTable table;
  for (std::int64_t index = 0; index < features; ++index) {
    Feature& feature = table.features.emplace_back(Feature{std::to_string(index)});
    for (std::int64_t run = 0; run < runs; ++run) {
      feature.values.push_back(noise(random) + (index % 10 == 0 && 2 * run >= runs ? 3 : 0));
    }
  }
  return table;
}

/// Arguments: chambers, features, runs, and 1 for flat segments.
void segment_tables(benchmark::State& state, const Engine& engine) {
  std::mt19937 random(1);
  std::vector<FeatureTable> tables;
  for (std::int64_t chamber = 0; chamber < state.range(0); ++chamber) {
    tables.push_back(noisy_table(state.range(1), state.range(2), random));
  }
  const ChangeOptions options{.segments =
                                  state.range(3) == 1 ? SegmentShape::flat : SegmentShape::sloped};
  bench::measure(state, engine,
                 [&] { benchmark::DoNotOptimize(find_changes(tables, options, {}, engine)); });
  bench::report_rate(state, "values",
                     static_cast<double>(state.range(0) * state.range(1) * state.range(2)));
}

const bench::OnEachBackend kSegment(
    "segment", segment_tables,
    {{1, 1, 5000, 0}, {1, 20, 3000, 0}, {1, 20, 30000, 0}, {40, 200, 500, 0}, {40, 200, 500, 1}});

}  // namespace
}  // namespace fabtrace
