#include "host/methods/online/column.hpp"

namespace fabtrace::online {
namespace {

/// Loggers write such numbers for "no reading", and their squares would overflow.
constexpr double kAbsurd = 1e100;
/// A longer outage pauses the detector, which would else learn that the column has no noise.
constexpr std::size_t kMostReplaced = SpikeFilter::kWindow / 2;

}  // namespace

ColumnWatch::ColumnWatch(std::size_t position, const WatchedColumn& column,
                         const WatchOptions& options)
    : position_(position),
      valid_min_(std::max(column.valid_min.value_or(-kAbsurd), -kAbsurd)),
      valid_max_(std::min(column.valid_max.value_or(kAbsurd), kAbsurd)),
      spikes_(options.spike_limit),
      smoother_(options.smooth),
      alarm_(options, column.threshold),
      trend_(options, column),
      capability_(options, column) {}

void ColumnWatch::push(std::int64_t row, double value, std::vector<WatchEvent>& events) {
  const bool in_range = value >= valid_min_ && value <= valid_max_;
  if (!in_range) {
    take_invalid(row, events);
    return;
  }
  if (const auto frozen = gauge.push(value)) {
    ++changes_;
    events.push_back({position_, row, *frozen});
  }
  // Such readings would teach the detectors that the column has no noise.
  if (gauge.is_frozen()) {
    ++invalid_;
    return;
  }
  const bool was_primed = spikes_.primed();
  spikes_.observe(value);
  if (was_primed) {
    take_reading(row, value, events);
    return;
  }
  opening_rows_.push_back(static_cast<double>(row));
  opening_values_.push_back(value);
  if (!spikes_.primed()) return;
  for (std::size_t at = 0; at < opening_rows_.size(); ++at) {
    take_reading(static_cast<std::int64_t>(opening_rows_[at]), opening_values_[at], events);
  }
  opening_rows_.clear();
  opening_values_.clear();
}

void ColumnWatch::take_reading(std::int64_t row, double value, std::vector<WatchEvent>& events) {
  if (spikes_.is_spike(value)) {
    take_invalid(row, events);
    return;
  }
  ++valid_;
  invalid_in_a_row_ = 0;
  detect(row, value, events);
  if (!alarm_.moving()) {
    if (auto trend = trend_.push(static_cast<double>(row), value)) {
      events.push_back({position_, row, *trend});
    }
  }
  if (auto cpk = capability_.push(value)) events.push_back({position_, row, *cpk});
}

void ColumnWatch::take_invalid(std::int64_t row, std::vector<WatchEvent>& events) {
  ++invalid_;
  if (spikes_.primed() && ++invalid_in_a_row_ <= kMostReplaced) {
    detect(row, spikes_.median(), events);
  }
}

void ColumnWatch::detect(std::int64_t row, double value, std::vector<WatchEvent>& events) {
  smoother_.push(value);
  if (!smoother_.full()) return;
  if (auto change = alarm_.push(smoother_.mean(), spikes_.resolution())) {
    ++changes_;
    events.push_back({position_, row, *change});
  }
  if (alarm_.moving()) trend_.restart();
}

ColumnSummary ColumnWatch::summary() const {
  return {static_cast<std::int64_t>(valid_ + opening_values_.size()),
          static_cast<std::int64_t>(invalid_), static_cast<std::int64_t>(changes_),
          alarm_.threshold()};
}

}  // namespace fabtrace::online
