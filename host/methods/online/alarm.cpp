#include "host/methods/online/alarm.hpp"

#include <cmath>

namespace fabtrace::online {
namespace {

/// In spans of the detector.
constexpr std::size_t kLongestChange = 3;

}  // namespace

ChangeAlarm::ChangeAlarm(const WatchOptions& options, std::optional<double> given)
    : kind_(options.detector),
      given_(given),
      detector_(make_stream_detector(options)),
      span_(std::visit([](const auto& detector) { return detector.span(); }, detector_)),
      learnt_(options, span_),
      levels_(span_ + 1) {}

std::optional<double> ChangeAlarm::threshold() const {
  if (given_) return given_;
  const auto learnt = learnt_.value();
  return learnt ? std::optional(published(*learnt)) : std::nullopt;
}

std::optional<StreamChange> ChangeAlarm::push(double smoothed, double resolution) {
  levels_.push(smoothed);
  ++age_;
  const auto statistic = std::visit([&](auto& each) { return each.push(smoothed); }, detector_);
  if (!statistic) {
    moving_ = moving_ && age_ < span_;
    return std::nullopt;
  }

  const double size = std::abs(*statistic);
  const std::optional<double> limit = given_ ? published(*given_) : learnt_.value();
  // A learnt threshold can be 0. The flicker of a rounded value is still no change.
  const bool beyond = given_ ? size >= *limit
                             : limit && size > *limit && resolution > 0 &&
                                   std::abs(smoothed - levels_.oldest()) >= resolution / 2;
  moving_ = beyond && age_ < kLongestChange * span_;
  if (!beyond) {
    if (hold_ > 0) {
      --hold_;
    } else {
      learnt_.add(*statistic);
    }
    return std::nullopt;
  }

  const bool rising = *statistic > 0;
  // The other detectors can swing back by themselves as they recover.
  const bool reversed = kind_ == StreamDetector::difference && rising != rising_;
  const bool is_new = hold_ == 0 || reversed;
  hold_ = span_;
  if (!is_new) return std::nullopt;
  rising_ = rising;
  age_ = 0;
  moving_ = true;
  learnt_.drop_pending();
  std::visit([](auto& detector) { detector.restart(); }, detector_);
  return StreamChange{rising, levels_.oldest(), smoothed, published(size), published(*limit)};
}

}  // namespace fabtrace::online
