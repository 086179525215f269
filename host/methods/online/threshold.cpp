#include "host/methods/online/threshold.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/stats/order.hpp"

namespace fabtrace::online {
namespace {

constexpr std::size_t kLeastBlock = 25;
/// Bounds the memory, however long the opening stretch.
constexpr std::size_t kMostBlocks = 2000;
constexpr std::size_t kLeastBlocks = 3;
/// A block this many times the median holds a change that went unseen. For normal noise it is four
/// deviations or more.
constexpr double kOddBlock = 35;

}  // namespace

LearntThreshold::LearntThreshold(const WatchOptions& options, std::size_t span)
    : block_(std::max<std::size_t>({kLeastBlock, static_cast<std::size_t>(options.smooth), span / 4,
                                    options.learn / kMostBlocks})),
      most_blocks_(std::max(options.learn / block_, kLeastBlocks) + 1),
      least_memory_(options.smooth),
      most_memory_(std::max(least_memory_, 2 * (least_memory_ + static_cast<double>(span)) / 3)),
      rate_(options.false_alarm_rate) {}

void LearntThreshold::add(double statistic) {
  if (squares_.size() >= most_blocks_) return;
  square_sum_ += statistic * statistic;
  if (continues_) jump_sum_ += (statistic - previous_) * (statistic - previous_);
  previous_ = statistic;
  continues_ = true;
  if (++count_ < block_) return;
  squares_.push_back(square_sum_ / static_cast<double>(block_));
  jumps_.push_back(jump_sum_ / static_cast<double>(block_));
  square_sum_ = jump_sum_ = 0;
  count_ = 0;
  // The latest block waits, or a change under way would raise its own threshold.
  const std::size_t blocks = squares_.size() - 1;
  if (blocks >= std::max(next_review_, kLeastBlocks) || squares_.size() == most_blocks_) {
    review(blocks);
    next_review_ = blocks + blocks / 16 + 1;
  }
}

void LearntThreshold::drop_pending() {
  if (squares_.size() >= most_blocks_) return;
  if (continues_ && !squares_.empty()) {
    squares_.pop_back();
    jumps_.pop_back();
  }
  square_sum_ = jump_sum_ = 0;
  count_ = 0;
  continues_ = false;
}

// By Rice's formula a normal statistic leaves +-u deviations at the rate c exp(-u^2 / 2). With the
// deviation estimated on f degrees of freedom, the mean of that is c (1 + u^2 / f)^(-f / 2).
void LearntThreshold::review(std::size_t blocks) {
  const double odd =
      kOddBlock * stats::median({squares_.begin(), squares_.begin() + std::ptrdiff_t(blocks)});
  double square = 0;
  double jump = 0;
  double kept = 0;
  for (std::size_t at = 0; at < blocks; ++at) {
    if (squares_[at] > odd) continue;
    square += squares_[at];
    jump += jumps_[at];
    kept += 1;
  }
  if (!(square > 0)) {
    threshold_ = 0;
    return;
  }
  const double roughness = jump / square;
  const double memory = std::clamp(2 / roughness, least_memory_, most_memory_);
  const double freedom = std::max(kept * static_cast<double>(block_) / memory, 1.0);
  // A statistic with no noise, as on a ramp, is given the crossings of a slow one.
  const double crossings = std::max(std::sqrt(roughness), 1 / most_memory_) / std::numbers::pi;
  const double squared = freedom * std::expm1(2 / freedom * std::log(crossings / rate_));
  threshold_ = std::sqrt(std::max(squared, 2.0) * square / kept);
}

}  // namespace fabtrace::online
