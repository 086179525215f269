#include <cstdlib>
#include <fstream>
#include <numeric>

#include "benchmarks/backends.hpp"
#include "host/core/stats/random.hpp"
#include "host/methods/cycle_time/forest/forest.hpp"

namespace fabtrace::bench {
namespace {

constexpr std::size_t kColumns = 90;
constexpr std::size_t kTrainingRows = 5000;
constexpr std::size_t kRows = 7000;

/// Rows of features, each followed by its target: from the file of floats that
/// FABTRACE_BENCH_TABLE names, or else made up.
std::vector<float> forest_table() {
  std::vector<float> table(kRows * (kColumns + 1));
  if (const char* path = std::getenv("FABTRACE_BENCH_TABLE")) {
    std::ifstream file(path, std::ios::binary);
    file.exceptions(std::ios::failbit);
    file.read(reinterpret_cast<char*>(table.data()), table.size() * sizeof(float));
    return table;
  }
  stats::Random random(1);
  for (float& value : table) value = random.uniform();
  for (float* row = table.data(); row != table.data() + table.size(); row += kColumns + 1) {
    row[kColumns] += 4 * row[0] * row[1] + 2 * row[2];
  }
  return table;
}

/// Fully grown trees that try every feature, as scikit-learn's do by default. Binning is timed.
void grow_trees(benchmark::State& state) {
  const std::vector<float> table = forest_table();
  cycle_time::Samples all;
  for (std::size_t row = 0; row < kRows; ++row) {
    all.rows.push_back(&table[row * (kColumns + 1)]);
    all.targets.push_back(all.rows.back()[kColumns]);
  }
  const cycle_time::Samples training = all.slice(0, kTrainingRows);
  std::vector<int> columns(kColumns);
  std::iota(columns.begin(), columns.end(), 0);
  const Engine& engine = engines().front();
  cycle_time::Forest forest;
  measure(state, engine, [&] {
    forest =
        cycle_time::grow_forest(training, cycle_time::BinnedSamples(training, columns),
                                {.trees = static_cast<int>(state.range(0))}, 1, engine.threads());
  });
  state.counters["r2"] = forest.r2(all.slice(kTrainingRows, kRows));
}

BENCHMARK(grow_trees)
    ->Arg(50)
    ->UseRealTime()
    ->MeasureProcessCPUTime()
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace fabtrace::bench
