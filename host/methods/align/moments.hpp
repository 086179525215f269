#pragma once

#include <span>
#include <string>
#include <vector>

#include "fabtrace/align.hpp"

namespace fabtrace::align {

/// Each sensor's moments over all samples. They are merged run by run, so it makes no difference
/// how the runs are cut into sets.
class SensorMoments {
 public:
  SensorMoments() = default;
  explicit SensorMoments(std::size_t width) : mean_(width), squares_(width) {}

  void add(const RunSet& runs);
  void merge(const SensorMoments& other);

  [[nodiscard]] const std::vector<double>& means() const { return mean_; }
  /// Standard deviations, exactly 0 for a constant sensor.
  [[nodiscard]] std::vector<double> deviations() const;
  /// What to divide each sensor by. Throws InputError for one whose squares overflow.
  [[nodiscard]] std::vector<double> divisors(Scale scale, std::span<const std::string> names) const;

  /// For jobs::encode.
  template <class Archive>
  void serialize(Archive& archive) {
    archive(count_, mean_, squares_);
  }

 private:
  double count_ = 0;
  std::vector<double> mean_;
  std::vector<double> squares_;
};

}  // namespace fabtrace::align
