// What the processor can do at best, which the kernels' rates are compared with.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "benchmarks/peak_bench.cpp"
#include <hwy/foreach_target.h>
// Must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fabtrace::bench::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

/// Returns the floating-point operations done.
template <class T>
double multiply_add(double factor, double* result) {
  // Independent sums: enough to hide the latency, few enough for sixteen registers.
  constexpr int kChains = 12;
  constexpr int kRounds = 1 << 20;
  const hn::CappedTag<T, 64 / sizeof(T)> d;
  const auto scale = hn::Set(d, static_cast<T>(factor));
  hn::Vec<decltype(d)> sums[kChains];
  for (int chain = 0; chain < kChains; ++chain) sums[chain] = hn::Set(d, static_cast<T>(chain));
  for (int round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
    for (auto& sum : sums) sum = hn::MulAdd(sum, scale, scale);
  }
  for (const auto& sum : sums) *result += hn::GetLane(sum);
  return 2.0 * kChains * kRounds * static_cast<double>(hn::Lanes(d));
}

double multiply_add_f64(double factor, double* sum) { return multiply_add<double>(factor, sum); }
double multiply_add_f32(double factor, double* sum) { return multiply_add<float>(factor, sum); }

/// Updates in place, which moves no line that is not counted. Several streams keep more reads in
/// flight than one.
void stream_through(double* values, std::size_t count) {
  constexpr std::size_t kStreams = 4;
  const hn::CappedTag<double, 8> d;
  const std::size_t part = count / kStreams;
  for (std::size_t at = 0; at < part; at += hn::Lanes(d)) {
    for (double* place = values + at; place < values + count; place += part) {
      hn::StoreU(hn::Add(hn::LoadU(d, place), hn::Set(d, 1.0)), d, place);
    }
  }
}

}  // namespace
}  // namespace fabtrace::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "benchmarks/backends.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::bench {

HWY_EXPORT(multiply_add_f64);
HWY_EXPORT(multiply_add_f32);
HWY_EXPORT(stream_through);

namespace {

void peak_of_arithmetic(benchmark::State& state) {
  const Engine& cpu = engines().front();
  const bool single = state.range(0) == 32;
  std::vector<double> operations(cpu.threads());
  measure(state, cpu, [&] {
    kernels::parallel_for(cpu.threads(), cpu.threads(), [&](std::int64_t item, int /*worker*/) {
      double sum = 0;
      operations[item] = single ? HWY_DYNAMIC_DISPATCH(multiply_add_f32)(0.5, &sum)
                                : HWY_DYNAMIC_DISPATCH(multiply_add_f64)(0.5, &sum);
      benchmark::DoNotOptimize(sum);
    });
  });
  report_rate(state, single ? "flops32" : "flops", operations.front() * cpu.threads());
}

void peak_of_memory(benchmark::State& state) {
  constexpr std::int64_t kParts = 64;
  constexpr std::size_t kPerPart = 1 << 20;  // 512 MB in all, far more than a cache holds.
  const Engine& cpu = engines().front();
  std::vector<double> values(kParts * kPerPart);
  measure(state, cpu, [&] {
    kernels::parallel_for(cpu.threads(), kParts, [&](std::int64_t part, int /*worker*/) {
      HWY_DYNAMIC_DISPATCH(stream_through)(&values[part * kPerPart], kPerPart);
    });
  });
  report_rate(state, "bytes", 2.0 * kParts * kPerPart * sizeof(double));
}

BENCHMARK(peak_of_arithmetic)
    ->Name("multiply_add/cpu")
    ->Arg(64)
    ->Arg(32)
    ->UseRealTime()
    ->MeasureProcessCPUTime();
BENCHMARK(peak_of_memory)->Name("memory/cpu")->UseRealTime()->MeasureProcessCPUTime();

}  // namespace
}  // namespace fabtrace::bench
#endif
