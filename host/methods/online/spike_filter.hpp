#pragma once

#include <cstddef>

#include "host/methods/online/window.hpp"

namespace fabtrace::online {

/// Tells isolated wild readings from a new level, which lasts.
class SpikeFilter {
 public:
  /// A level is believed once it holds most of this many values.
  static constexpr std::size_t kWindow = 11;

  explicit SpikeFilter(double limit) : limit_(limit) {}

  /// Learns from `value`. The first kWindow values are observed before any is judged.
  void observe(double value);
  [[nodiscard]] bool primed() const { return recent_.full(); }
  /// Whether `value` is far from both the last good value and the recent median.
  bool is_spike(double value);
  /// What stands in for an invalid reading.
  [[nodiscard]] double median() const;
  /// The least jump seen between two values, or 0 if they have all been equal.
  [[nodiscard]] double resolution() const { return resolution_; }

  void persist(auto& archive) { archive(recent_, last_good_, jump_, jumps_, resolution_); }

 private:
  void prime();

  double limit_;
  Window recent_{kWindow};
  double last_good_ = 0;
  double jump_ = 0;  ///< The typical one, repeats left out.
  double jumps_ = 0;
  double resolution_ = 0;
};

}  // namespace fabtrace::online
