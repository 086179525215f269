#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <cmath>

#include "fabtrace/distance.hpp"
#include "host/methods/align/alignment.hpp"
#include "io/hdf5/hdf5.hpp"
#include "tests/support/plain_warp.hpp"
#include "tests/support/scratch.hpp"

namespace fabtrace {
namespace {

using testing::PlainSeries;

RunSet as_runs(const std::vector<PlainSeries>& series, int width) {
  RunSet runs;
  for (int sensor = 0; sensor < width; ++sensor)
    runs.catalog.sensors.push_back(std::to_string(sensor));
  runs.catalog.units.resize(width);
  runs.catalog.steps = {"a", "b", "c", "d"};
  for (const auto& [values, steps] : series) {
    const auto samples = static_cast<std::int64_t>(steps.size());
    runs.catalog.runs.push_back({.id = std::to_string(runs.size()), .samples = samples});
    runs.offsets.push_back(runs.offsets.back() + samples);
    runs.values.insert(runs.values.end(), values.begin(), values.end());
    runs.step.insert(runs.step.end(), steps.begin(), steps.end());
    for (std::int64_t row = 0; row < samples; ++row) runs.time.push_back(static_cast<double>(row));
  }
  return runs;
}

double cost_along(const std::vector<kernels::MatchedSpan>& spans, const PlainSeries& reference,
                  const PlainSeries& series) {
  double cost = 0;
  for (std::size_t instant = 0; instant < spans.size(); ++instant) {
    for (auto sample = spans[instant].first; sample <= spans[instant].last; ++sample) {
      cost += testing::plain_cost(reference, instant, series, sample, 0);
    }
  }
  return cost;
}

align::Alignment stored_and_read(const align::Alignment& alignment) {
  const testing::Scratch scratch;
  io::H5Writer file(scratch / "alignment.h5", {"test"});
  io::H5Group group = file.root();
  align::write_alignment(alignment, group);
  file.commit();
  return align::read_alignment(io::open_hdf5(scratch / "alignment.h5"));
}

TEST(Distances, AreSymmetricZeroToSelfAndTheCostAlongThePath) {
  const Engine engine({.threads = 1});
  EXPECT_TRUE(rc::check([&] {
    const auto length = rc::gen::resize(rc::kNominalSize, rc::gen::inRange(1, 70));
    const int width = *rc::gen::inRange(1, 5);
    const int window = *rc::gen::inRange(kernels::kNoWindow, 8);
    const auto pair = testing::random_series(
        {*length, *length}, width, *rc::gen::arbitrary<unsigned>(), *rc::gen::element(0, 3));
    const RunSet runs = as_runs(pair, width);
    // Against the same runs, so that each pair is computed and none mirrored.
    DistanceOptions options{.derivative = Derivative::none, .scale = Scale::none, .against = runs};
    if (window != kernels::kNoWindow) options.window = window;
    const Matrix found = distances(runs, options, engine).values;
    RC_ASSERT(found(0, 1) == found(1, 0));
    RC_ASSERT(found(0, 0) + found(1, 1) == 0.0);
    const auto spans =
        testing::backend_spans(engine.backend(), {pair[0]}, {pair[1]}, width, {window});
    RC_ASSERT(std::abs(found(0, 1) - std::sqrt(cost_along(spans, pair[0], pair[1]))) < 1e-11);
  }));
}

TEST(Distances, RefuseAMatrixLargerThanTheMemory) {
  const RunSet runs = as_runs(testing::random_series(std::vector(100, 3), 1, 1), 1);
  const Engine small({.memory = 64 << 10});
  EXPECT_THROW(distances(runs, {}, small), InputError);
  EXPECT_EQ(distances(runs, {.nearest = 2}, small).neighbours.size(), 200);
}

TEST(Alignment, AlignsAlikeAfterBeingStored) {
  const Engine engine;
  const RunSet runs = as_runs(testing::random_series({20, 25, 22, 30}, 3, 1), 3);
  const AlignOptions options{.derivative = Derivative::forward, .window = 2, .step_penalty = 0.5};
  align::Alignment alignment = align::learn_alignment(runs, options, engine);
  const auto cube = align::apply_alignment(stored_and_read(alignment), runs, engine);
  EXPECT_EQ(engine.backend().download(cube.storage), align_runs(runs, options, engine).values);
  alignment.steering = {3};
  EXPECT_THROW(stored_and_read(alignment), InputError);
}

}  // namespace
}  // namespace fabtrace
