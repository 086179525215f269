#include <numeric>
#include <random>

#include "benchmarks/backends.hpp"
#include "kernels/ops/multiway.hpp"

namespace fabtrace {
namespace {

using kernels::Index;

/// One chamber's aligned runs, as noise.
struct NoiseCube {
  static constexpr Index kRuns = 500;
  static constexpr Index kInstants = 200;
  static constexpr int kSensors = 20;
  static constexpr Index kCells = kInstants * kSensors;
  static constexpr Index kValues = kRuns * kCells;

  kernels::Backend& backend;
  kernels::Buffer<double> values = noise(kValues);
  kernels::Buffer<double> centre = noise(kSensors);
  kernels::Buffer<double> weights = noise(Index{kSensors} * kSensors);
  kernels::Cube cube{values, kRuns, kInstants, kSensors};

  [[nodiscard]] kernels::Buffer<double> noise(Index count) const {
    std::mt19937 random(count);
    std::normal_distribution<double> normal;
    std::vector<double> drawn(count);
    for (double& value : drawn) value = normal(random);
    return backend.upload(drawn);
  }

  static std::vector<Index> all_runs() {
    std::vector<Index> runs(kRuns);
    std::iota(runs.begin(), runs.end(), 0);
    return runs;
  }
};

void bench_covariance(benchmark::State& state, const Engine& engine) {
  const NoiseCube data{engine.backend()};
  const auto runs = NoiseCube::all_runs();
  bench::measure(state, engine, [&] {
    data.backend.multiway().covariance(data.cube, runs, data.centre, data.weights);
  });
  bench::report_rate(state, "bytes", 2.0 * NoiseCube::kValues * sizeof(double));
}

void bench_eigen(benchmark::State& state, const Engine& engine) {
  constexpr Index kMatrices = 240;
  constexpr int kOrder = NoiseCube::kSensors;
  const NoiseCube data{engine.backend()};
  data.backend.multiway().covariance(data.cube, NoiseCube::all_runs(), data.centre, data.weights);
  const std::vector<double> one = data.backend.download(data.weights);
  std::vector<double> all;
  for (Index copy = 0; copy < kMatrices; ++copy) all.insert(all.end(), one.begin(), one.end());
  const auto eigenvalues = data.backend.allocate<double>(kMatrices * kOrder);
  bench::measure(state, engine, [&] {
    data.backend.multiway().eigen(data.backend.upload(all), kMatrices, kOrder, eigenvalues);
  });
  // The usual count for the symmetric QR algorithm with vectors.
  bench::report_rate(state, "flops", 9.0 * kMatrices * kOrder * kOrder * kOrder);
}

void bench_project(benchmark::State& state, const Engine& engine) {
  const NoiseCube data{engine.backend()};
  const auto scores = data.backend.allocate<double>(NoiseCube::kValues);
  bench::measure(state, engine, [&] {
    data.backend.multiway().project(data.cube, {data.centre, data.weights, data.cube.width},
                                    scores);
  });
  bench::report_rate(state, "flops", 2.0 * NoiseCube::kValues * NoiseCube::kSensors);
}

/// Argument: values trimmed at each end.
void bench_cell_moments(benchmark::State& state, const Engine& engine) {
  const NoiseCube data{engine.backend()};
  const auto runs = NoiseCube::all_runs();
  const auto mean = data.noise(NoiseCube::kCells);
  const auto deviation = data.noise(NoiseCube::kCells);
  bench::measure(state, engine, [&] {
    data.backend.multiway().cell_moments(data.cube, runs, state.range(0), mean, deviation);
  });
  bench::report_rate(state, "bytes", 1.0 * NoiseCube::kValues * sizeof(double));
}

void bench_gte(benchmark::State& state, const Engine& engine) {
  const NoiseCube data{engine.backend()};
  const auto runs = NoiseCube::all_runs();
  const auto mean = data.noise(NoiseCube::kCells);
  // About the 3.3 deviations of the default bound.
  const auto tolerance = data.backend.upload(std::vector<double>(NoiseCube::kCells, 20));
  const auto counts = data.backend.allocate<std::int32_t>(NoiseCube::kRuns);
  const auto hits = data.backend.allocate<std::uint32_t>(NoiseCube::kRuns * NoiseCube::kInstants);
  const kernels::GteBands bands{{data.centre, data.weights, data.cube.width}, mean, tolerance};
  bench::measure(state, engine,
                 [&] { data.backend.multiway().gte(data.cube, runs, bands, counts, hits); });
  bench::report_rate(state, "flops", 2.0 * NoiseCube::kValues * NoiseCube::kSensors);
}

void bench_r_squared(benchmark::State& state, const Engine& engine) {
  const NoiseCube data{engine.backend()};
  const auto out =
      data.backend.allocate<double>(NoiseCube::kSensors * NoiseCube::kRuns * NoiseCube::kRuns);
  bench::measure(state, engine, [&] { data.backend.multiway().r_squared(data.cube, out); });
  bench::report_rate(state, "flops", 1.0 * NoiseCube::kValues * NoiseCube::kRuns);
}

const bench::OnEachBackend kCovariance("covariance", bench_covariance);
const bench::OnEachBackend kEigen("eigen", bench_eigen);
const bench::OnEachBackend kProject("project", bench_project);
const bench::OnEachBackend kCellMoments("cell_moments", bench_cell_moments, {{0}, {50}});
const bench::OnEachBackend kGte("gte", bench_gte);
const bench::OnEachBackend kRSquared("r_squared", bench_r_squared);

}  // namespace
}  // namespace fabtrace
