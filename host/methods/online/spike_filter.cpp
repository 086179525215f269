#include "host/methods/online/spike_filter.hpp"

#include <array>
#include <cmath>

#include "host/core/stats/order.hpp"

namespace fabtrace::online {
namespace {

constexpr double kJumpMemory = 200;
/// A jump counts as at most this many typical ones, so that spikes don't widen their own limit.
constexpr double kJumpClip = 4;

}  // namespace

void SpikeFilter::observe(double value) {
  const double jump = recent_.size() > 0 ? std::abs(value - recent_.back(0)) : 0;
  const bool was_primed = primed();
  recent_.push(value);
  if (jump > 0 && (resolution_ == 0 || jump < resolution_)) resolution_ = jump;
  if (!was_primed) {
    if (primed()) prime();
  } else if (jump > 0) {
    jumps_ = std::min(jumps_ + 1, kJumpMemory);
    jump_ += ((jump_ > 0 ? std::min(jump, kJumpClip * jump_) : jump) - jump_) / jumps_;
  }
}

void SpikeFilter::prime() {
  last_good_ = median();
  std::vector<double> jumps;
  for (std::size_t age = 1; age < kWindow; ++age) {
    const double jump = std::abs(recent_.back(age) - recent_.back(age - 1));
    if (jump > 0) jumps.push_back(jump);
  }
  jumps_ = static_cast<double>(jumps.size());
  if (!jumps.empty()) jump_ = stats::median(std::move(jumps));
}

bool SpikeFilter::is_spike(double value) {
  const double reach = limit_ * jump_;
  if (reach > 0 && std::abs(value - last_good_) > reach && std::abs(value - median()) > reach) {
    return true;
  }
  last_good_ = value;
  return false;
}

double SpikeFilter::median() const {
  std::array<double, kWindow> values{};
  std::ranges::copy(recent_.unordered(), values.begin());
  return stats::quantile_in_place(values, 0.5, stats::Rank::higher);
}

}  // namespace fabtrace::online
