#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fabtrace/watch.hpp"
#include "host/methods/online/alarm.hpp"
#include "host/methods/online/capability.hpp"
#include "host/methods/online/frozen_gauge.hpp"
#include "host/methods/online/spike_filter.hpp"
#include "host/methods/online/trend.hpp"

namespace fabtrace::online {

/// One column's stages: replace if invalid, smooth, detect, refit, forecast.
class ColumnWatch {
 public:
  ColumnWatch(std::size_t position, const WatchedColumn& column, const WatchOptions& options);

  void push(std::int64_t row, double value, std::vector<WatchEvent>& events);
  [[nodiscard]] ColumnSummary summary() const;

  void persist(auto& archive) {
    archive(opening_rows_, opening_values_, spikes_, smoother_, alarm_, trend_, capability_,
            invalid_in_a_row_, valid_, invalid_, changes_);
    archive.require(opening_rows_.size() == opening_values_.size());
  }

  /// Saved apart from the rest, since the first states that were written lack it.
  FrozenGauge gauge;

 private:
  void take_reading(std::int64_t row, double value, std::vector<WatchEvent>& events);
  void take_invalid(std::int64_t row, std::vector<WatchEvent>& events);
  void detect(std::int64_t row, double value, std::vector<WatchEvent>& events);

  std::size_t position_;
  double valid_min_;
  double valid_max_;

  // The first readings wait here until there are enough to tell a spike among them.
  std::vector<double> opening_rows_;
  std::vector<double> opening_values_;
  SpikeFilter spikes_;
  Window smoother_;
  ChangeAlarm alarm_;
  Trend trend_;
  Capability capability_;
  std::size_t invalid_in_a_row_ = 0;
  std::size_t valid_ = 0;
  std::size_t invalid_ = 0;
  std::size_t changes_ = 0;
};

}  // namespace fabtrace::online
