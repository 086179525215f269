#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "fabtrace/watch.hpp"

namespace fabtrace::online {

/// Learns the size that a statistic passes by chance at a given rate. There is a threshold early
/// on, wide for want of data, and it narrows until the opening stretch is over.
class LearntThreshold {
 public:
  /// `span` is the detector's.
  LearntThreshold(const WatchOptions& options, std::size_t span);

  void add(double statistic);
  /// Forgets the latest values, which led up to a change.
  void drop_pending();
  [[nodiscard]] std::optional<double> value() const {
    return threshold_ >= 0 ? std::optional(threshold_) : std::nullopt;
  }

  void persist(auto& archive) {
    archive(squares_, jumps_, square_sum_, jump_sum_, count_, previous_, continues_, next_review_,
            threshold_);
    archive.require(squares_.size() == jumps_.size());
  }

 private:
  void review(std::size_t blocks);

  std::size_t block_;
  std::size_t most_blocks_;
  double least_memory_;
  double most_memory_;
  double rate_;

  std::vector<double> squares_;  ///< The mean square of the statistic in each block.
  std::vector<double> jumps_;    ///< That of its first differences.
  double square_sum_ = 0;
  double jump_sum_ = 0;
  std::size_t count_ = 0;
  double previous_ = 0;
  bool continues_ = false;
  std::size_t next_review_ = 0;
  double threshold_ = -1;
};

}  // namespace fabtrace::online
