#include "host/methods/cycle_time/evaluate/baselines.hpp"

#include <algorithm>

namespace fabtrace::cycle_time {
namespace {

constexpr int kAllProducts = -1;

}  // namespace

PastMeans::PastMeans(const History& history) {
  std::vector<const Lot*> lots;
  for (const Lot& lot : history.lots) {
    if (lot.complete()) lots.push_back(&lot);
  }
  std::ranges::stable_sort(lots, {}, &Lot::known);
  for (const Lot* lot : lots) {
    for (const int product : {lot->product, kAllProducts}) {
      Finishes& finishes = finishes_[product];
      finishes.times.push_back(lot->known);
      finishes.sums.push_back(finishes.sums.back() + lot->cycle_time());
    }
  }
}

double PastMeans::mean(int product, double time, double window, double otherwise) const {
  for (const int owner : {product, kAllProducts}) {
    const auto found = finishes_.find(owner);
    if (found == finishes_.end()) continue;
    const auto& [times, sums] = found->second;
    const std::ptrdiff_t last = std::ranges::upper_bound(times, time) - times.begin();
    std::ptrdiff_t first = std::ranges::upper_bound(times, time - window) - times.begin();
    if (first == last) first = 0;
    if (last > 0) return (sums[last] - sums[first]) / static_cast<double>(last - first);
  }
  return otherwise;
}

}  // namespace fabtrace::cycle_time
