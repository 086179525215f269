// Arrays of billions of values, of which only the far end exists: a view's base is moved back, so
// an index that wrapped at 32 bits would miss the memory.
#include <cstdint>
#include <limits>

#include "kernels/ops/multiway.hpp"
#include "kernels/ops/segment.hpp"
#include "kernels/ops/spectra.hpp"
#include "kernels/ops/warp.hpp"
#include "tests/kernels/conformance/backends.hpp"

namespace fabtrace::testing {
namespace {

using kernels::Index;
using FarValues = std::vector<double>;
using FarIndices = Conformance;

constexpr Index kFar = (Index{1} << 32) + 6;

template <class T>
kernels::View<T> moved_far(const kernels::Buffer<T>& tail) {
  const auto base = reinterpret_cast<std::uintptr_t>(tail.data) - kFar * sizeof(T);
  return {reinterpret_cast<T*>(base), kFar + tail.size};  // NOLINT(performance-no-int-to-ptr)
}

TEST_F(FarIndices, Warp) {
  const auto values = backend().upload(FarValues{0, 3, 0, 0, 4});
  const auto steps = backend().upload(std::vector<std::int32_t>{1, 2, 1, 1, 2});
  const std::vector<Index> offsets{kFar, kFar + 2, kFar + 5};
  const kernels::Series series{moved_far(values), moved_far(steps), offsets, 1};

  const auto halves = backend().allocate<double>(5);
  backend().warp().features(series, {kernels::Slope::none, std::vector{0}, FarValues{2}, {}, 1},
                            moved_far(halves));
  EXPECT_EQ(backend().download(halves), (FarValues{0, 1.5, 0, 0, 2}));

  const auto out = backend().allocate<double>(4);
  backend().warp().distances(series, series, {}, out);
  EXPECT_EQ(backend().download(out), (FarValues{0, 1, 1, 0}));

  const auto spans = backend().allocate<kernels::MatchedSpan>(4);
  backend().warp().align(series, series, std::vector<Index>{0, 0}, {.step_penalty = 1e4}, spans);
  backend().warp().resample(series, spans, 2, out);
  EXPECT_EQ(backend().download(out), (FarValues{0, 3, 0, 4}));
}

TEST_F(FarIndices, Nearest) {
  const auto tile = backend().upload(FarValues{0, 5, 2});
  const auto distance = backend().upload(FarValues{std::numeric_limits<double>::infinity()});
  const auto index = backend().upload(std::vector<Index>{-1});
  backend().warp().keep_nearest({tile, 1, 3, kFar, kFar, true}, {distance, index, 1});
  EXPECT_EQ(backend().download(index).front(), kFar + 2);
}

TEST_F(FarIndices, Slices) {
  const auto values = backend().upload(FarValues{1, 10, 3, 20, 8, 60});
  const std::vector<Index> chosen{kFar / 2, kFar / 2 + 1, kFar / 2 + 2};
  const kernels::Cube cube{moved_far(values), chosen.back() + 1, 1, 2};
  const auto mean = backend().allocate<double>(2);
  const auto spread = backend().allocate<double>(4);
  backend().multiway().cell_moments(cube, chosen, 1, mean, spread.slice(0, 2));
  EXPECT_EQ(backend().download(mean), (FarValues{3, 20}));
  backend().multiway().covariance(cube, chosen, mean, spread);
  EXPECT_NEAR(backend().download(spread).back(), 700, 1e-9);

  const auto norm = backend().allocate<double>(1);
  const auto ones = backend().upload(FarValues{1, 1});
  backend().spectra().standardise(cube.values, std::span(chosen).first(1), ones, ones, mean, norm);
  EXPECT_EQ(backend().download(norm).front(), 81);
}

TEST_F(FarIndices, Segments) {
  const auto values = backend().upload(FarValues{-9, -9, -9, -9, -9, 9, 9, 9, 9});
  const auto ends = backend().allocate<Index>(2);
  backend().segment().partition(
      {moved_far(values), std::vector<Index>{kFar, kFar + 9}},
      {2, 2, backend().upload(FarValues{1})},
      {backend().allocate<std::int32_t>(1), ends, backend().allocate<double>(1)});
  EXPECT_EQ(backend().download(ends), (std::vector<Index>{5, 9}));
}

}  // namespace
}  // namespace fabtrace::testing
