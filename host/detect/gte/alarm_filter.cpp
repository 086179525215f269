#include "host/detect/gte/alarm_filter.hpp"

#include <algorithm>

namespace fabtrace::detect::gte {

bool AlarmFilter::confirms(const Measurement& run, const Limits& limits, std::size_t instants) {
  Cells own{run.hits};
  for (const double ratio : run.level_ratios) own.levels.push_back(limits.broken_by_level(ratio));
  recent.push_back(own);
  if (std::ssize(recent) > runs) recent.pop_front();
  const auto recurs = [&](const auto& is_hit) {
    return std::count_if(recent.begin(), recent.end(), is_hit) >= least_hits;
  };

  for (std::size_t cell = 0; cell < own.levels.size(); ++cell) {
    if (own.levels[cell] != 0 &&
        recurs([&](const Cells& cells) { return cells.levels[cell] != 0; })) {
      return true;
    }
  }
  const std::size_t words = own.hits.size() / instants;
  int count = 0;
  for (std::size_t instant = 0; instant < instants; ++instant) {
    bool kept = false;
    for (std::size_t word = instant * words; word < (instant + 1) * words; ++word) {
      for (std::uint32_t left = own.hits[word]; left != 0 && !kept; left &= left - 1) {
        const std::uint32_t bit = left & (~left + 1);
        kept = recurs([&](const Cells& cells) { return (cells.hits[word] & bit) != 0; });
      }
    }
    count += kept ? 1 : 0;
  }
  return limits.broken_by_count(count);
}

}  // namespace fabtrace::detect::gte
