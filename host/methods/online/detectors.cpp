#include "host/methods/online/detectors.hpp"

#include <cmath>

namespace fabtrace::online {
namespace {

constexpr std::size_t kMostSampled = 512;
/// How often the triangles' sides, which cost a pass over the values, are measured in one window.
constexpr std::size_t kSideUpdates = 30;
constexpr double kFittedValues = 500;
/// In error windows: long enough not to absorb a change, short enough to follow drift.
constexpr double kBiasMemory = 10;

}  // namespace

Triangle Triangle::of(std::span<const double> values, double mean) {
  // No branch on the side that a value falls, which is a coin toss.
  double distance = 0;
  double total = 0;
  std::size_t higher = 0;
  for (const double value : values) {
    distance += std::abs(value - mean);
    total += value - mean;
    higher += static_cast<std::size_t>(value > mean);
  }
  const auto mean_of = [](double twice, std::size_t count) {
    return twice / 2 / static_cast<double>(std::max<std::size_t>(count, 1));
  };
  return {mean, mean_of(distance - total, values.size() - higher),
          mean_of(distance + total, higher)};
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
  }
  if (count_ < 2 * recent_.capacity()) return std::nullopt;
  const std::size_t interval = std::max<std::size_t>(recent_.capacity() / kSideUpdates, 1);
  latest_.centre = recent_.mean();
  if ((count_ - 2 * recent_.capacity()) % interval == 0) {
    latest_ = Triangle::of(recent_.unordered(), latest_.centre);
    const bool sample_grew = (count_ - 1) % stride_ < interval || count_ == 2 * recent_.capacity();
    if (sample_grew) whole_ = Triangle::of(sample_, whole_.centre);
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
