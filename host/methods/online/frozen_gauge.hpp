#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "fabtrace/watch.hpp"

namespace fabtrace::online {

/// Tells when a column that used to be noisy repeats one reading for longer than chance allows.
class FrozenGauge {
 public:
  /// An event once for each freeze.
  std::optional<StreamChange> push(double value) {
    if (value != last_ || moves_ == 0) {
      // A freeze says nothing of how the gauge behaves when it works.
      if (repeats_ < limit()) {
        longest_ = std::max(longest_, repeats_);
        all_repeats_ += repeats_;
      }
      last_ = value;
      repeats_ = 0;
      ++moves_;
      return std::nullopt;
    }
    if (++repeats_ != limit()) return std::nullopt;
    return StreamChange{false, value, value, repeats_, limit(), true};
  }

  [[nodiscard]] bool is_frozen() const { return repeats_ >= limit(); }
  void persist(auto& archive) { archive(last_, repeats_, longest_, all_repeats_, moves_); }

 private:
  /// A setpoint, or a gauge too coarse to show its noise, mostly repeats, and may do so for ever.
  [[nodiscard]] double limit() const {
    constexpr double kLeastRepeats = 50;
    constexpr double kTimesTheLongest = 10;
    const bool noisy = moves_ >= kLeastRepeats && all_repeats_ < moves_;
    return noisy ? std::max(kLeastRepeats, kTimesTheLongest * longest_) : HUGE_VAL;
  }

  double last_ = 0;
  double repeats_ = 0;  ///< Of `last_`.
  double longest_ = 0;  ///< Of any earlier reading.
  double all_repeats_ = 0;
  double moves_ = 0;
};

}  // namespace fabtrace::online
