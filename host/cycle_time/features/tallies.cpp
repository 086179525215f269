#include "host/cycle_time/features/tallies.hpp"

#include <algorithm>
#include <numeric>

namespace fabtrace::cycle_time {

void Histogram::add(int value, int change) {
  if (value >= std::ssize(counts_)) counts_.resize(value + 1);
  counts_[value] += change;
  total_ += change;
}

void Histogram::write_deciles(float* out) const {
  int value = -1;
  std::size_t below = 0;
  for (int decile = 1; decile <= kDeciles; ++decile) {
    while (total_ > 0 && below <= decile_index(decile, total_)) below += counts_[++value];
    *out++ = std::max(value, 0);
  }
}

void Recent::push(double value) {
  std::copy_backward(values_.begin(), values_.end() - 1, values_.end());
  values_[0] = value;
  count_ = std::min<int>(count_ + 1, values_.size());
}

void Recent::write_summaries(float* out) const {
  if (count_ == 0) {
    std::fill_n(out, kRecentSummaries, kUnknown);
    return;
  }
  *out++ = values_[0];
  for (const int wanted : {3, 10}) {
    const std::span values(values_.data(), std::min(wanted, count_));
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / values.size();
    double scatter = 0;
    for (const double value : values) scatter += (value - mean) * (value - mean);
    *out++ = std::ranges::min(values);
    *out++ = std::ranges::max(values);
    *out++ = mean;
    *out++ = scatter / values.size();
  }
}

float Recent::hours_since(double now) const {
  return count_ > 0 ? (now - values_[0]) / kHour : kUnknown;
}

float Recent::mean_gap(int intervals) const {
  intervals = std::min(intervals, count_ - 1);
  return intervals > 0 ? (values_[0] - values_[intervals]) / intervals / kHour : kUnknown;
}

Utilisation::Mark Utilisation::at(double time) const {
  if (marks_.empty() || time < marks_.front().time) return {.time = time};
  Mark mark = time >= marks_.back().time
                  ? marks_.back()
                  : *(std::ranges::upper_bound(marks_, time, {}, &Mark::time) - 1);
  mark.busy_time += mark.busy * (time - mark.time);
  mark.usable_time += mark.usable * (time - mark.time);
  mark.time = time;
  return mark;
}

void Utilisation::change(double now, int busy, int usable) {
  if (busy == 0 && usable == 0) return;
  Mark mark = at(now);
  mark.busy += busy;
  mark.usable += usable;
  marks_.push_back(mark);
  while (marks_.size() > 1 && marks_[1].time <= now - kDay) marks_.pop_front();
}

float Utilisation::share(double now, double window) const {
  const Mark first = at(now - window);
  const Mark last = at(now);
  const double usable = last.usable_time - first.usable_time;
  return usable > 0 ? (last.busy_time - first.busy_time) / usable : kUnknown;
}

}  // namespace fabtrace::cycle_time
