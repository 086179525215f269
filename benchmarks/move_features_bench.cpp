#include <benchmark/benchmark.h>

#include "fabtrace/synth_moves.hpp"
#include "host/methods/cycle_time/features/sweep.hpp"
#include "host/methods/cycle_time/model.hpp"

namespace fabtrace::bench {
namespace {

/// From the log in memory to a row of features for each move. More lots a day make a larger fab,
/// with more lots in it at once, and not only a longer log.
void move_features(benchmark::State& state) {
  const MoveLog log = synth_moves({.lots_per_day = static_cast<double>(state.range(0))}).log;
  for ([[maybe_unused]] const auto iteration : state) {
    cycle_time::Model model;
    const cycle_time::History history = cycle_time::learn_layout(log, {}, model);
    const auto rows =
        cycle_time::compute_features(history, cycle_time::learn_norms(history), model.lifecycle);
    benchmark::DoNotOptimize(rows.data());
  }
  state.counters["moves"] = static_cast<double>(log.size());
}

BENCHMARK(move_features)->Arg(8)->Arg(80)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace fabtrace::bench
