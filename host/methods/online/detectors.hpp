#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "fabtrace/watch.hpp"
#include "host/methods/online/two_lag_model.hpp"
#include "host/methods/online/window.hpp"

// Each detector turns smoothed values into a signed statistic that is near 0 while nothing changes.
// push() gives none while the detector fills up, restart() follows a change, and span() is how many
// values one change stays in the statistic.
namespace fabtrace::online {

class LaggedDifference {
 public:
  explicit LaggedDifference(const WatchOptions& options) : past_(options.lag + 1) {}

  std::optional<double> push(double value) {
    past_.push(value);
    return past_.full() ? std::optional(value - past_.oldest()) : std::nullopt;
  }
  void restart() {}
  [[nodiscard]] std::size_t span() const { return past_.capacity() - 1; }
  void persist(auto& archive) { archive(past_); }

 private:
  Window past_;
};

/// The mean of some values, and how far the means of those below and above it lie from it.
struct Triangle {
  double centre = 0;
  double below = 0;
  double above = 0;

  static Triangle of(std::span<const double> values, double mean);
  void persist(auto& archive) { archive(centre, below, above); }
};

/// 1 less the height at which the triangles cross, with the sign of `recent`'s offset. It goes on
/// beyond 1 as they part.
double triangle_gap(const Triangle& recent, const Triangle& whole);

/// Compares the triangles of a short window and of everything since the last change.
class TriangleGap {
 public:
  explicit TriangleGap(const WatchOptions& options) : recent_(options.short_window) {}

  std::optional<double> push(double value);
  void restart();
  [[nodiscard]] std::size_t span() const { return recent_.capacity(); }
  void persist(auto& archive) {
    archive(recent_, sample_, stride_, count_, whole_, latest_);
    archive.require(stride_ > 0);
  }

 private:
  Window recent_;
  std::vector<double> sample_;  ///< Every stride_-th value since the last change.
  std::size_t stride_ = 1;
  std::size_t count_ = 0;
  Triangle whole_;
  Triangle latest_;
};

/// The sum of an autoregression's latest errors.
class ErrorSum {
 public:
  explicit ErrorSum(const WatchOptions& options);

  std::optional<double> push(double value);
  void restart();
  [[nodiscard]] std::size_t span() const { return errors_.capacity() + past_.capacity(); }
  void persist(auto& archive) { archive(past_, errors_, fit_, model_, bias_count_, settling_); }

 private:
  std::size_t near_lag_;
  std::size_t smooth_;
  Window past_;
  Window errors_;
  TwoLagFit fit_;
  TwoLagModel model_;
  double bias_count_ = 0;
  std::size_t settling_ = 0;
};

using AnyDetector = std::variant<LaggedDifference, TriangleGap, ErrorSum>;

AnyDetector make_stream_detector(const WatchOptions& options);

}  // namespace fabtrace::online
