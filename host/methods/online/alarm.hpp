#pragma once

#include <cstddef>
#include <optional>

#include "fabtrace/watch.hpp"
#include "host/methods/online/detectors.hpp"
#include "host/methods/online/threshold.hpp"

namespace fabtrace::online {

/// A detector, its threshold, and the rule that one change gives one event.
class ChangeAlarm {
 public:
  ChangeAlarm(const WatchOptions& options, std::optional<double> given);

  /// `resolution` is the least step between two raw values.
  std::optional<StreamChange> push(double smoothed, double resolution);
  /// Whether the last change is still under way. One that goes on for long is a trend instead.
  [[nodiscard]] bool moving() const { return moving_; }
  /// In the terms of the option that gives one.
  [[nodiscard]] std::optional<double> threshold() const;

  void persist(auto& archive) {
    std::visit([&](auto& detector) { archive(detector); }, detector_);
    archive(learnt_, levels_, hold_, age_, rising_, moving_);
  }

 private:
  /// The possibilistic index is a similarity, and its statistic here a distance. Its own inverse.
  [[nodiscard]] double published(double size) const {
    return kind_ == StreamDetector::possibilistic ? 1 - size : size;
  }

  StreamDetector kind_;
  std::optional<double> given_;
  AnyDetector detector_;
  std::size_t span_;
  LearntThreshold learnt_;
  Window levels_;
  std::size_t hold_ = 0;  ///< Calm values still needed before the next event.
  std::size_t age_ = 0;   ///< Of the last event.
  bool rising_ = false;
  bool moving_ = false;
};

}  // namespace fabtrace::online
