#include "host/online/detectors.hpp"

#include <array>

namespace fabtrace::online {
namespace {

constexpr std::size_t kMostSampled = 512;
/// How often the short triangle's sides, which cost a pass over it, are measured in one window.
constexpr std::size_t kSideUpdates = 30;
constexpr double kFittedValues = 500;
/// In error windows: long enough not to absorb a change, short enough to follow drift.
constexpr double kBiasMemory = 10;

}  // namespace

Triangle Triangle::of(std::span<const double> values, double mean) {
  // Separate sums, so that the additions don't wait for each other.
  constexpr std::size_t kLanes = 4;
  std::array<double, kLanes> excess{};
  std::array<double, kLanes> higher{};
  std::array<double, kLanes> total{};
  const auto add = [&](std::size_t lane, double value) {
    const double off = value - mean;
    excess[lane] += off > 0 ? off : 0;
    higher[lane] += off > 0 ? 1 : 0;
    total[lane] += off;
  };
  std::size_t at = 0;
  for (; at + kLanes <= values.size(); at += kLanes) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) add(lane, values[at + lane]);
  }
  for (; at < values.size(); ++at) add(0, values[at]);

  const auto sum = [](const auto& lanes) { return lanes[0] + lanes[1] + lanes[2] + lanes[3]; };
  const double lower = static_cast<double>(values.size()) - sum(higher);
  return {mean, (sum(excess) - sum(total)) / std::max(lower, 1.0),
          sum(excess) / std::max(sum(higher), 1.0)};
}

double triangle_gap(const Triangle& recent, const Triangle& whole) {
  const double offset = recent.centre - whole.centre;
  const double widths = offset > 0 ? recent.below + whole.above : recent.above + whole.below;
  return widths > 0 ? offset / widths : 0;
}

std::optional<double> TriangleGap::push(double value) {
  recent_.push(value);
  const bool sampled = count_++ % stride_ == 0;
  whole_.centre += (value - whole_.centre) / static_cast<double>(count_);
  if (sampled) {
    if (sample_.size() == kMostSampled) {
      for (std::size_t at = 0; at < kMostSampled / 2; ++at) sample_[at] = sample_[2 * at];
      sample_.resize(kMostSampled / 2);
      stride_ *= 2;
    }
    sample_.push_back(value);
    whole_ = Triangle::of(sample_, whole_.centre);
  }
  if (count_ < 2 * recent_.capacity()) return std::nullopt;
  const std::size_t interval = std::max<std::size_t>(recent_.capacity() / kSideUpdates, 1);
  latest_.centre = recent_.mean();
  if ((count_ - 2 * recent_.capacity()) % interval == 0) {
    latest_ = Triangle::of(recent_.unordered(), latest_.centre);
  }
  return triangle_gap(latest_, whole_);
}

void TriangleGap::restart() {
  sample_.clear();
  stride_ = 1;
  count_ = 0;
  whole_ = {};
}

ErrorSum::ErrorSum(const WatchOptions& options)
    : near_lag_(options.near_lag),
      smooth_(options.smooth),
      past_(options.far_lag + 1),
      errors_(options.error_window) {}

std::optional<double> ErrorSum::push(double value) {
  past_.push(value);
  if (!past_.full()) return std::nullopt;
  const double near = past_.back(near_lag_);
  const double far = past_.oldest();
  const double memory = kBiasMemory * static_cast<double>(errors_.capacity());
  if (fit_.count() < kFittedValues) {
    fit_.add(near, far, value);
    if (fit_.count() == kFittedValues) model_ = fit_.solve();
    bias_count_ = memory;
    return std::nullopt;
  }
  if (settling_ > 0) {
    --settling_;
    return std::nullopt;
  }
  const double error = value - model_.predict(near, far);
  bias_count_ = std::min(bias_count_ + 1, memory);
  model_.bias += error / bias_count_;
  if (bias_count_ <= static_cast<double>(errors_.capacity())) return std::nullopt;
  errors_.push(error);
  return errors_.full() ? std::optional(errors_.sum()) : std::nullopt;
}

/// The bias is learnt anew once the change has passed through the smoothing and the lags.
void ErrorSum::restart() {
  errors_.clear();
  bias_count_ = 0;
  settling_ = smooth_ + past_.capacity();
}

AnyDetector make_stream_detector(const WatchOptions& options) {
  if (options.detector == StreamDetector::possibilistic) return TriangleGap(options);
  if (options.detector == StreamDetector::autoregressive) return ErrorSum(options);
  return LaggedDifference(options);
}

}  // namespace fabtrace::online
