#include "host/methods/changes/fusion.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/methods/changes/groups.hpp"

namespace fabtrace {
namespace {

using MovesByPlace = std::map<std::size_t, std::vector<FeatureMove>>;

double fused_shift(const FeatureMove& move, const ChangeOptions& options) {
  return options.raw_shifts ? move.shift : move.deviations;
}

MovesByPlace moves_by_place(std::span<const FeatureChanges> features,
                            const ChangeOptions& options) {
  MovesByPlace places;
  for (std::size_t index = 0; index < features.size(); ++index) {
    const FeatureChanges& found = features[index];
    if (!found.changes.empty() && !options.raw_shifts && !(found.deviation > 0)) {
      throw InputError("feature " + found.feature.name +
                       " has changes but no deviation; give one, or fuse raw shifts");
    }
    for (const FeatureChange& change : found.changes) {
      const double deviations = found.deviation > 0 ? change.shift / found.deviation : 0;
      places[change.after].push_back({index, change.level, change.shift, deviations, change.kind});
    }
  }
  return places;
}

/// Heaviest first, so that a change is dated by most of its weight and merging cannot chain.
std::vector<std::size_t> places_by_weight(const MovesByPlace& places,
                                          const ChangeOptions& options) {
  std::vector<std::pair<double, std::size_t>> ranked;
  for (const auto& [after, moves] : places) {
    double weight = 0;
    for (const FeatureMove& move : moves) weight += std::abs(fused_shift(move, options));
    ranked.emplace_back(-weight, after);
  }
  std::sort(ranked.begin(), ranked.end());
  std::vector<std::size_t> order;
  order.reserve(ranked.size());
  for (const auto& entry : ranked) order.push_back(entry.second);
  return order;
}

/// Removes the moves near `after` from `places`. A feature that moves twice there counts once, by
/// its net shift, or one odd wafer would weigh as two changes.
FusedChange take_change(MovesByPlace& places, std::size_t after, const ChangeOptions& options) {
  const auto reach = static_cast<std::size_t>(options.merge_within);
  const auto first = places.lower_bound(after - std::min(after, reach));
  const auto last = places.upper_bound(after + reach);
  std::map<std::size_t, FeatureMove> net;
  for (auto place = first; place != last; ++place) {
    for (const FeatureMove& move : place->second) {
      const auto [entry, added] = net.try_emplace(move.feature, move);
      if (added) continue;
      entry->second.shift += move.shift;
      entry->second.deviations += move.deviations;
      entry->second.kind = std::max(entry->second.kind, move.kind);
    }
  }
  places.erase(first, last);

  FusedChange change{after};
  for (const auto& [feature, move] : net) {
    change.weight += std::abs(fused_shift(move, options));
    change.total_shift += fused_shift(move, options);
    change.kind = std::max(change.kind, move.kind);
    change.moves.push_back(move);
  }
  const auto rank = [](const FeatureMove& move) {
    return std::pair(move.kind == ChangeKind::step, std::abs(move.deviations));
  };
  std::stable_sort(change.moves.begin(), change.moves.end(),
                   [&](const auto& a, const auto& b) { return rank(a) > rank(b); });
  return change;
}

void judge_significance(std::vector<FusedChange>& fused, const ChangeOptions& options) {
  const std::size_t leading = options.top ? *options.top : changes::scree_elbow(fused);
  for (std::size_t rank = 0; rank < fused.size(); ++rank) {
    FusedChange& change = fused[rank];
    if (options.threshold) {
      change.significant = change.weight > *options.threshold;
    } else if (options.top || options.rule == SignificanceRule::scree) {
      change.significant = rank < leading;
    } else {
      change.significant = change.kind == ChangeKind::step;
    }
  }
}

}  // namespace

std::size_t changes::scree_elbow(std::span<const FusedChange> fused) {
  std::size_t elbow = fused.size();
  double deepest = 0;
  for (std::size_t rank = 1; rank < fused.size(); ++rank) {
    const double along = static_cast<double>(rank) / static_cast<double>(fused.size());
    const double depth = fused.front().weight * (1 - along) - fused[rank].weight;
    if (depth > deepest) {
      deepest = depth;
      elbow = rank;
    }
  }
  return elbow;
}

std::vector<FusedChange> fuse_changes(std::span<const FeatureChanges> features,
                                      const ChangeOptions& options) {
  changes::validate(options);
  MovesByPlace places = moves_by_place(features, options);
  std::vector<FusedChange> fused;
  for (const std::size_t after : places_by_weight(places, options)) {
    if (places.contains(after)) fused.push_back(take_change(places, after, options));
  }
  std::stable_sort(fused.begin(), fused.end(),
                   [](const auto& a, const auto& b) { return a.weight > b.weight; });
  judge_significance(fused, options);
  return fused;
}

}  // namespace fabtrace
