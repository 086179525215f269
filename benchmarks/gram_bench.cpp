// The operations of variable selection and of kernel matrices, one at a time.

#include <numeric>
#include <random>

#include "benchmarks/backends.hpp"
#include "kernels/ops/spectra.hpp"

namespace fabtrace::bench {
namespace {

/// Noise as rows of spectra, and their Gram matrix.
struct NoiseGram {
  static constexpr kernels::Index kRows = 1024;
  static constexpr kernels::Index kWidth = 2000;
  static constexpr double kMatrixBytes = 8.0 * kWidth * kWidth;

  explicit NoiseGram(const Engine& engine) : backend(engine.backend()), ops(backend.spectra()) {
    std::mt19937 random(kRows);
    std::normal_distribution<double> normal;
    std::vector<double> drawn(kRows * kWidth);
    for (double& value : drawn) value = normal(random);
    rows = backend.upload(drawn);
    ops.add_to_gram(backend.upload(drawn), true, totals);
    ops.finish_gram(totals, kRows);
    std::iota(all.begin(), all.end(), 0);
  }

  kernels::Backend& backend;
  kernels::SpectraOps& ops;
  kernels::Buffer<double> rows;
  kernels::Buffer<double> zeros = backend.upload(std::vector<double>(kWidth));
  kernels::Buffer<double> ones = backend.upload(std::vector<double>(kWidth, 1));
  kernels::Buffer<double> sums = backend.allocate<double>(kWidth);
  kernels::Buffer<double> matrix = backend.allocate<double>(kWidth * kWidth);
  kernels::GramTotals totals{zeros, sums, matrix};
  std::vector<kernels::Index> all = std::vector<kernels::Index>(kRows);
};

void time_add_to_gram(benchmark::State& state, const Engine& engine) {
  const NoiseGram data(engine);
  measure(state, engine, [&] { data.ops.add_to_gram(data.rows, true, data.totals); });
  report_rate(state, "flops", 1.0 * NoiseGram::kRows * NoiseGram::kWidth * NoiseGram::kWidth);
}

void time_finish_gram(benchmark::State& state, const Engine& engine) {
  const NoiseGram data(engine);
  measure(state, engine, [&] { data.ops.finish_gram(data.totals, NoiseGram::kRows); });
  report_rate(state, "bytes", 1.5 * NoiseGram::kMatrixBytes);
}

void time_scale_gram(benchmark::State& state, const Engine& engine) {
  const NoiseGram data(engine);
  measure(state, engine, [&] { data.ops.scale_gram(data.matrix, data.ones); });
  report_rate(state, "bytes", 2 * NoiseGram::kMatrixBytes);
}

void time_errors_and_gains(benchmark::State& state, const Engine& engine) {
  const NoiseGram data(engine);
  measure(state, engine, [&] { data.ops.errors_and_gains(data.matrix, data.sums, data.ones); });
  report_rate(state, "bytes", NoiseGram::kMatrixBytes);
}

/// Each call zeroes its pivot, so a fresh value is put there first.
void time_deflate(benchmark::State& state, const Engine& engine) {
  const NoiseGram data(engine);
  const std::vector<double> pivot{NoiseGram::kRows};
  measure(state, engine, [&] {
    data.backend.write<double>(pivot, data.matrix.slice(0, 1));
    data.ops.deflate(data.matrix, NoiseGram::kWidth, 0);
  });
  report_rate(state, "bytes", 2 * NoiseGram::kMatrixBytes);
}

void time_standardise(benchmark::State& state, const Engine& engine) {
  const NoiseGram data(engine);
  const auto out = data.matrix.slice(0, data.rows.size);
  const auto norms = data.sums.slice(0, NoiseGram::kRows);
  measure(state, engine,
          [&] { data.ops.standardise(data.rows, data.all, data.zeros, data.ones, out, norms); });
  report_rate(state, "bytes", 16.0 * NoiseGram::kRows * NoiseGram::kWidth);
}

void time_kernel_tile(benchmark::State& state, const Engine& engine) {
  constexpr kernels::Index kChosen = 256;
  const NoiseGram data(engine);
  const auto norms = data.backend.upload(std::vector<double>(NoiseGram::kRows, NoiseGram::kWidth));
  const kernels::Points points{data.rows, norms, NoiseGram::kWidth};
  const auto out = data.matrix.slice(0, kChosen * NoiseGram::kRows);
  measure(state, engine, [&] {
    data.ops.kernel_tile(points, std::span(data.all).first(kChosen), points,
                         {1.0 / NoiseGram::kWidth}, out);
  });
  report_rate(state, "flops", 2.0 * kChosen * NoiseGram::kRows * NoiseGram::kWidth);
}

const OnEachBackend kAddToGram("add_to_gram", time_add_to_gram);
const OnEachBackend kFinishGram("finish_gram", time_finish_gram);
const OnEachBackend kScaleGram("scale_gram", time_scale_gram);
const OnEachBackend kErrorsAndGains("errors_and_gains", time_errors_and_gains);
const OnEachBackend kDeflate("deflate", time_deflate);
const OnEachBackend kStandardise("standardise", time_standardise);
const OnEachBackend kKernelTile("kernel_tile", time_kernel_tile);

}  // namespace
}  // namespace fabtrace::bench
