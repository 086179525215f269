#pragma once

#include <benchmark/benchmark.h>

#include <cstdint>
#include <cstdlib>
#include <string>
#include <utility>
#include <vector>

#include "fabtrace/engine.hpp"
#include "kernels/backend.hpp"

namespace fabtrace::bench {

/// One engine for each backend that runs here. The CPU has FABTRACE_BENCH_THREADS threads, or 1.
inline const std::vector<Engine>& engines() {
  // Never destroyed, since the CUDA runtime may already be gone at exit.
  static const auto* const available = [] {
    const char* threads = std::getenv("FABTRACE_BENCH_THREADS");
    auto* found = new std::vector<Engine>;
    for (const BackendKind kind : {BackendKind::cpu, BackendKind::cuda}) {
      try {
        found->emplace_back(
            EngineOptions{.backend = kind, .threads = threads != nullptr ? std::stoi(threads) : 1});
      } catch (const InputError&) {
        if (kind == BackendKind::cpu) throw;
      }
    }
    return found;
  }();
  return *available;
}

using Body = void (*)(benchmark::State& state, const Engine& engine);

/// A static instance registers `body` as NAME/BACKEND/ARGUMENTS, for each backend and each list of
/// arguments:
///
///   const bench::OnEachBackend kAlign("align", align_runs, {{1}, {15}});
struct OnEachBackend {
  OnEachBackend(const char* name, Body body,
                const std::vector<std::vector<std::int64_t>>& argument_lists = {}) noexcept {
    for (const Engine& engine : engines()) {
      const std::string title = std::string(name) + "/" + engine.backend_name();
      auto* entry = benchmark::RegisterBenchmark(title.c_str(), body, engine);
      entry->UseRealTime()->MeasureProcessCPUTime()->Unit(benchmark::kMillisecond);
      for (const auto& arguments : argument_lists) entry->Args(arguments);
    }
  }
};

/// Times `work` after one call to warm up, waiting for the backend each time.
template <class Work>
void measure(benchmark::State& state, const Engine& engine, Work work) {
  work();
  engine.backend().finish();
  for ([[maybe_unused]] const auto iteration : state) {
    work();
    engine.backend().finish();
  }
}

/// Reports `amount` for each iteration as a rate. Name it "flops" (a multiply-add is two),
/// "flops32" in single precision, or "bytes" to have it compared with the machine's peak.
inline void report_rate(benchmark::State& state, const std::string& name, double amount) {
  state.counters[name] = benchmark::Counter(amount, benchmark::Counter::kIsIterationInvariantRate);
}

}  // namespace fabtrace::bench
