#include "kernels/ops/segment.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>

#include "tests/kernels/conformance/backends.hpp"

namespace fabtrace::testing {
namespace {

using kernels::Index;
using Values = std::vector<double>;
using Ends = std::vector<Index>;

struct Split {
  Ends ends;
  double log_likelihood = -std::numeric_limits<double>::infinity();
};

/// The textbook normal-inverse-chi-square form, which shares nothing with the kernels' arithmetic.
double marginal(const Values& values, Index first, Index end) {
  const auto size = static_cast<double>(end - first);
  double mean = 0;
  for (Index at = first; at < end; ++at) mean += values[at] / size;
  double scatter = 15 + 0.5 * size / (0.5 + size) * mean * mean;
  for (Index at = first; at < end; ++at) scatter += (values[at] - mean) * (values[at] - mean);
  return std::lgamma((3 + size) / 2) - std::lgamma(1.5) + std::log(0.5 / (0.5 + size)) / 2 +
         1.5 * std::log(15) - (3 + size) / 2 * std::log(scatter) -
         size / 2 * std::log(std::numbers::pi);
}

double net_of(const Split& split, double penalty) {
  return split.log_likelihood - penalty * static_cast<double>(split.ends.size());
}

/// Tries every subset of the places between values.
Split by_enumeration(const Values& values, int max_segments, Index min_size, double penalty) {
  const auto length = static_cast<Index>(values.size());
  Split best;
  for (unsigned cuts = 0; cuts < 1U << (length - 1); ++cuts) {
    Split split{{}, 0};
    Index first = 0;
    for (Index end = 1; end <= length; ++end) {
      if (end < length && (cuts >> (end - 1) & 1) == 0) continue;
      if (end - first < min_size) break;
      split.log_likelihood += marginal(values, first, end);
      split.ends.push_back(first = end);
    }
    const bool allowed = first == length && std::ssize(split.ends) <= max_segments;
    if (allowed && net_of(split, penalty) > net_of(best, penalty)) best = split;
  }
  return best;
}

Split by_plain_loop(const Values& values, int max_segments, Index min_size, double penalty) {
  const auto length = static_cast<Index>(values.size());
  std::vector best(length + 1, std::vector<Split>(max_segments + 1));
  best[0][0].log_likelihood = 0;
  for (Index end = min_size; end <= length; ++end) {
    for (Index first = 0; first + min_size <= end; ++first) {
      const double score = marginal(values, first, end);
      for (int count = 1; count <= max_segments; ++count) {
        const Split& before = best[first][count - 1];
        if (before.log_likelihood + score <= best[end][count].log_likelihood) continue;
        best[end][count] = {before.ends, before.log_likelihood + score};
        best[end][count].ends.push_back(end);
      }
    }
  }
  return *std::max_element(
      best[length].begin(), best[length].end(),
      [&](const Split& a, const Split& b) { return net_of(a, penalty) < net_of(b, penalty); });
}

/// Noise around a level that jumps about once in `spacing` values.
Values stepped_noise(Index length, unsigned spacing, std::mt19937& random) {
  std::normal_distribution<double> normal;
  Values values(length);
  double level = 0;
  for (double& value : values) {
    if (random() % spacing == 0) level = 6 * normal(random);
    value = level + normal(random);
  }
  return values;
}

class Segment : public Conformance {
 protected:
  /// The batch starts after a stray value, as a tile of a larger one would.
  std::vector<Split> split(const std::vector<Values>& batch, int max_segments, Index min_size,
                           const Values& penalties) {
    Values values{99};
    Ends offsets{1};
    for (const auto& series : batch) {
      values.insert(values.end(), series.begin(), series.end());
      offsets.push_back(std::ssize(values));
    }
    const auto count = std::ssize(batch);
    const auto device_values = backend().upload(values);
    const auto device_penalties = backend().upload(penalties);
    const auto segments = backend().allocate<std::int32_t>(count);
    const auto ends = backend().allocate<Index>(count * max_segments);
    const auto likelihoods = backend().allocate<double>(count);
    backend().segment().partition({device_values, offsets},
                                  {max_segments, min_size, device_penalties},
                                  {segments, ends, likelihoods});

    std::vector<Split> splits;
    const auto counts = backend().download(segments);
    const auto totals = backend().download(likelihoods);
    for (Index series = 0; series < count; ++series) {
      auto row = backend().download(ends.slice(series * max_segments, max_segments));
      EXPECT_EQ(std::count(row.begin(), row.end(), 0), max_segments - counts[series]);
      row.resize(counts[series]);
      splits.push_back({row, totals[series]});
    }
    return splits;
  }

  static void expect_same(const Split& found, const Split& expected) {
    EXPECT_EQ(found.ends, expected.ends);
    EXPECT_NEAR(found.log_likelihood, expected.log_likelihood, 1e-8);
  }
};

TEST_F(Segment, ScoresOneValueByStudentsDensity) {
  // The prior predicts t with 3 degrees and squared scale 15, whose peak is 2 / (pi * sqrt(45)).
  expect_same(split({{0}}, 3, 1, {0})[0], {{1}, std::log(2 / std::numbers::pi / std::sqrt(45))});
}

TEST_F(Segment, ChargesEachSeriesItsOwnPenalty) {
  const Values step{-9, -9, -9, -9, -9, 9, 9, 9, 9};
  const auto found = split({step, step}, 4, 2, {1, 100});
  EXPECT_EQ(found[0].ends, (Ends{5, 9}));
  EXPECT_EQ(found[1].ends, Ends{9});
}

TEST_F(Segment, GivesATieToTheEarlierStart) {
  EXPECT_EQ(split({{-9, -9, -9, -9, 0, 9, 9, 9, 9}}, 2, 1, {0})[0].ends, (Ends{4, 9}));
}

TEST_F(Segment, TakesAnEmptyBatch) { EXPECT_TRUE(split({}, 3, 2, {}).empty()); }

TEST_F(Segment, EqualsEnumerationForEveryMinimumSize) {
  std::mt19937 random(3);
  for (Index min_size = 1; min_size <= 11; ++min_size) {
    for (const int max_segments : {1, 3, 12}) {
      const std::vector batch{stepped_noise(11, 3, random), stepped_noise(min_size, 3, random)};
      const auto found = split(batch, max_segments, min_size, {0, 0.5});
      expect_same(found[0], by_enumeration(batch[0], max_segments, min_size, 0));
      expect_same(found[1], by_enumeration(batch[1], max_segments, min_size, 0.5));
    }
  }
}

TEST_F(Segment, EqualsAPlainLoopAcrossBlockEdges) {
  std::mt19937 random(4);
  for (const auto& [max_segments, min_size] : {std::pair{6, 2}, {40, 1}, {3, 31}}) {
    std::vector<Values> batch;
    for (const Index length : {31, 32, 33, 64, 97, 256, 290}) {
      if (length < 100 || max_segments == 6) batch.push_back(stepped_noise(length, 20, random));
    }
    const auto found = split(batch, max_segments, min_size, Values(batch.size(), 1.5));
    for (std::size_t series = 0; series < batch.size(); ++series) {
      expect_same(found[series], by_plain_loop(batch[series], max_segments, min_size, 1.5));
    }
  }
}

TEST_F(Segment, EqualsAPlainLoopWhereChangesAreBarelyWorthIt) {
  std::mt19937 random(6);
  std::normal_distribution<double> normal;
  for (const Index min_size : {1, 2, 19}) {
    std::vector<Values> batch(8);
    for (std::size_t series = 0; series < batch.size(); ++series) {
      double level = 0;
      for (std::size_t at = 0; at < 90 + series; ++at) {
        if (random() % 25 == 0) level = 2 * normal(random);
        batch[series].push_back(level + 1.5 * normal(random));
      }
    }
    const auto found = split(batch, 8, min_size, Values(batch.size(), 0.25));
    for (std::size_t series = 0; series < batch.size(); ++series) {
      expect_same(found[series], by_plain_loop(batch[series], 8, min_size, 0.25));
    }
  }
}

TEST_F(Segment, FindsPlantedChangesInALongSeries) {
  std::mt19937 random(5);
  std::normal_distribution<double> noise(0, 0.05);
  const Ends ends{700, 4096, 4200};
  Values values;
  double expected = 0;
  for (const Index end : ends) {
    const auto first = std::ssize(values);
    while (std::ssize(values) < end) values.push_back((end == 4096 ? -1 : 2) + noise(random));
    expected += marginal(values, first, end);
  }
  expect_same(split({values}, 4, 2, {8})[0], {ends, expected});
  EXPECT_EQ(split({values}, 2, 2, {8})[0].ends, (Ends{700, 4200}));
}

}  // namespace
}  // namespace fabtrace::testing
