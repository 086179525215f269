#include "host/methods/cycle_time/forest/forest.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "host/core/stats/random.hpp"
#include "kernels/best_split.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::cycle_time {
namespace {

using kernels::kSplitBins;
using kernels::SplitRow;

constexpr std::size_t kRowsForEdges = 1024;
constexpr std::size_t kPreferenceOffsets = 1024;

/// Midway between the distinct values: all of them if they are few, else those at the quantiles.
std::vector<float> edges_of(std::vector<float>& values) {
  std::sort(values.begin(), values.end());
  std::size_t distinct = 1;
  for (std::size_t i = 1; i < values.size(); ++i) distinct += values[i] != values[i - 1] ? 1 : 0;
  std::vector<float> edges;
  std::size_t bin_start = 0;
  for (std::size_t i = 1; i < values.size() && edges.size() + 1 < kSplitBins; ++i) {
    if (values[i] == values[i - 1]) continue;
    const bool full = (i - bin_start) * (kSplitBins - edges.size()) >= values.size() - bin_start;
    if (distinct > kSplitBins && !full) continue;
    const float middle = std::midpoint(values[i - 1], values[i]);
    edges.push_back(middle < values[i] ? middle : values[i - 1]);
    bin_start = i;
  }
  return edges;
}

class TreeGrower {
 public:
  TreeGrower(const Samples& samples, const BinnedSamples& binned, const ForestSettings& settings,
             std::uint64_t seed)
      : samples_(samples), binned_(binned), settings_(settings), random_(seed) {
    // Each node reads these from a random offset. The jitter breaks ties, which would otherwise
    // all go to the first feature.
    for (std::size_t i = 0; i < kPreferenceOffsets + binned.stride; ++i) {
      any_feature_.push_back(static_cast<float>(random_.uniform(1, 1.0001)));
      some_features_.push_back(random_.uniform() < settings.feature_share ? any_feature_[i] : 0);
    }
  }

  std::vector<Forest::Node> grow(int unseen_period) && {
    draw_rows(unseen_period);
    nodes_.resize(1);
    grow_node(0, rows_, 0);
    return std::move(nodes_);
  }

 private:
  void draw_rows(int unseen_period) {
    std::vector<std::uint32_t> usable;
    for (std::uint32_t row = 0; row < samples_.periods.size(); ++row) {
      if (samples_.periods[row] != unseen_period) usable.push_back(row);
    }
    if (usable.empty()) {
      usable.resize(samples_.size());
      std::iota(usable.begin(), usable.end(), 0);
    }
    std::vector<float> weights(usable.size(), settings_.bootstrap ? 0 : 1);
    for (std::size_t i = 0; settings_.bootstrap && i < usable.size(); ++i) {
      ++weights[random_.below(usable.size())];
    }
    for (std::size_t i = 0; i < usable.size(); ++i) {
      if (weights[i] > 0) rows_.push_back({0, weights[i], usable[i]});
    }
  }

  kernels::Split find_split(std::span<const SplitRow> rows, double weight) {
    const std::size_t offset = random_.below(kPreferenceOffsets);
    kernels::SplitProblem problem{.bins = binned_.bins.data(),
                                  .stride = binned_.stride,
                                  .rows = rows,
                                  .weight = static_cast<float>(weight),
                                  .min_leaf = static_cast<float>(settings_.min_leaf),
                                  .preference = &some_features_[offset]};
    const kernels::Split split = kernels::best_split(problem);
    if (split.feature >= 0 || settings_.feature_share >= 1) return split;
    problem.preference = &any_feature_[offset];
    return kernels::best_split(problem);
  }

  void grow_node(std::size_t node, std::span<SplitRow> rows, int depth) {
    double weight = 0;
    double total = 0;
    bool varies = false;
    for (const SplitRow& row : rows) {
      weight += row.weight;
      total += static_cast<double>(row.weight) * samples_.targets[row.row];
      varies |= samples_.targets[row.row] != samples_.targets[rows[0].row];
    }
    const auto mean = static_cast<float>(total / weight);
    nodes_[node] = {mean, -1, 0};
    if (!varies || depth >= settings_.max_depth ||
        weight < std::max(settings_.min_split, 2 * settings_.min_leaf)) {
      return;
    }
    for (SplitRow& row : rows) row.sum = row.weight * (samples_.targets[row.row] - mean);
    const kernels::Split split = find_split(rows, weight);
    if (split.feature < 0) return;

    std::size_t left_count = 0;
    int first_right_bin = kSplitBins;
    for (SplitRow& row : rows) {
      const int bin = binned_.bins[row.row * binned_.stride + split.feature];
      first_right_bin = std::min(first_right_bin, bin > split.bin ? bin : kSplitBins);
      std::swap(row, rows[left_count]);
      left_count += bin <= split.bin ? 1 : 0;
    }
    const std::size_t left = nodes_.size();
    nodes_.resize(left + 2);
    nodes_[node] = {binned_.edges[split.feature][(split.bin + first_right_bin - 1) / 2],
                    binned_.columns[split.feature], static_cast<std::int32_t>(left)};
    grow_node(left, rows.first(left_count), depth + 1);
    grow_node(left + 1, rows.subspan(left_count), depth + 1);
  }

  const Samples& samples_;
  const BinnedSamples& binned_;
  const ForestSettings& settings_;
  stats::Random random_;
  std::vector<float> any_feature_;
  std::vector<float> some_features_;
  std::vector<SplitRow> rows_;
  std::vector<Forest::Node> nodes_;
};

}  // namespace

Samples Samples::slice(std::size_t first, std::size_t last) const {
  return {.rows = {rows.begin() + first, rows.begin() + last},
          .targets = {targets.begin() + first, targets.begin() + last}};
}

BinnedSamples::BinnedSamples(const Samples& samples, std::span<const int> wanted_columns) {
  std::vector<float> values(std::min(samples.size(), kRowsForEdges));
  for (const int column : wanted_columns) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = samples.rows[i * samples.size() / values.size()][column];
    }
    std::vector<float> found = edges_of(values);
    if (found.empty()) continue;
    columns.push_back(column);
    found.resize(kSplitBins, std::numeric_limits<float>::infinity());
    edges.push_back(std::move(found));
  }
  constexpr std::size_t kBlock = kernels::kSplitBlock;
  stride = (columns.size() + kBlock - 1) / kBlock * kBlock;
  bins.resize(samples.size() * stride);
  for (std::size_t row = 0; row < samples.size(); ++row) {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const float value = samples.rows[row][columns[i]];
      int bin = 0;
      for (int step = kSplitBins / 2; step > 0; step /= 2) {
        bin += step * static_cast<int>(value > edges[i][bin + step - 1]);
      }
      bins[row * stride + i] = static_cast<std::uint8_t>(bin);
    }
  }
}

double Forest::predict(const float* row, int unseen_period) const {
  const bool all = unseen_period < 0 || roots.size() < kPeriods;
  const std::size_t step = all ? 1 : kPeriods;
  double total = 0;
  std::size_t trees = 0;
  // Walking several trees at once overlaps their cache misses.
  std::array<std::int32_t, 8> at{};
  for (std::size_t tree = all ? 0 : unseen_period; tree < roots.size();) {
    std::size_t count = 0;
    for (; count < at.size() && tree < roots.size(); tree += step) at[count++] = roots[tree];
    for (bool moving = true; moving;) {
      moving = false;
      for (std::size_t i = 0; i < count; ++i) {
        const std::int32_t feature = nodes[at[i]].feature;
        const std::int32_t next = child(at[i], row[std::max(feature, 0)]);
        at[i] = feature >= 0 ? next : at[i];
        moving |= feature >= 0;
      }
    }
    for (std::size_t i = 0; i < count; ++i) total += nodes[at[i]].value;
    trees += count;
  }
  return total / static_cast<double>(trees);
}

double Forest::r2(const Samples& samples) const {
  const double scatter = scatter_of(samples.targets);
  if (scatter <= 0) return std::numeric_limits<double>::quiet_NaN();
  double residual = 0;
  for (std::size_t row = 0; row < samples.size(); ++row) {
    const double error = predict(samples.rows[row]) - samples.targets[row];
    residual += error * error;
  }
  return 1 - residual / scatter;
}

double scatter_of(std::span<const float> values) {
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / values.size();
  double scatter = 0;
  for (const float value : values) scatter += (value - mean) * (value - mean);
  return scatter;
}

Forest grow_forest(const Samples& samples, const BinnedSamples& binned,
                   const ForestSettings& settings, std::uint64_t seed, int threads) {
  std::vector<std::vector<Forest::Node>> trees(settings.trees);
  kernels::parallel_for(threads, settings.trees, [&](std::int64_t tree, int) {
    trees[tree] = TreeGrower(samples, binned, settings, stats::key_of(seed, tree))
                      .grow(static_cast<int>(tree % kPeriods));
  });
  Forest forest;
  for (const auto& tree : trees) {
    const auto root = static_cast<std::int32_t>(forest.nodes.size());
    forest.roots.push_back(root);
    for (Forest::Node node : tree) {
      if (node.feature >= 0) node.left += root;
      forest.nodes.push_back(node);
    }
  }
  forest.nodes.shrink_to_fit();
  return forest;
}

}  // namespace fabtrace::cycle_time
