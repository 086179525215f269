#include "host/methods/changes/fusion.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "host/methods/changes/groups.hpp"

namespace fabtrace {
namespace {

using MovesByPlace = std::map<std::size_t, std::vector<FeatureMove>>;

double fused_shift(const FeatureMove& move, const ChangeOptions& options) {
  return options.raw_shifts ? move.shift : move.deviations;
}

/// From the least that a change can amount to, to the most.
int strength(ChangeKind kind) {
  using enum ChangeKind;
  constexpr std::array kOrder{weak, excursion, spread, drift, reset, sawtooth, step};
  return static_cast<int>(std::ranges::find(kOrder, kind) - kOrder.begin());
}

struct Moves {
  MovesByPlace sudden;
  std::vector<FeatureMove> lasting;  ///< Drifts and sawteeth.
};

void add_moves(Moves& moves, std::size_t index, const FeatureChanges& found) {
  const auto move_of = [&](ChangeKind kind, std::size_t after, double level, double shift) {
    const double unit =
        kind == ChangeKind::spread ? std::min(level, level + shift) : found.deviation;
    return FeatureMove{index, level, shift, unit > 0 ? shift / unit : 0, kind, after, after};
  };
  const auto is_tooth = [&](std::size_t after) {
    return found.sawtooth && std::ranges::binary_search(found.sawtooth->resets, after);
  };
  std::optional<FeatureMove> teeth;
  for (const Segment& segment : found.segments) {
    const bool in_pattern = is_tooth(segment.until) ||
                            (is_tooth(segment.after) && segment.total * found.sawtooth->size < 0);
    if (in_pattern) {
      if (!teeth)
        teeth = move_of(ChangeKind::sawtooth, segment.after, segment.level, found.sawtooth->size);
      teeth->until = segment.until;
      teeth->period = found.sawtooth->period;
    } else if (segment.drifts) {
      FeatureMove& drift = moves.lasting.emplace_back(
          move_of(ChangeKind::drift, segment.after, segment.level, segment.total));
      drift.until = segment.until;
      drift.rate = segment.rate;
    }
  }
  if (teeth) moves.lasting.push_back(*teeth);
  // A bend is told by the drifts on either side of it.
  const bool has_drifts = std::ranges::any_of(found.segments, &Segment::drifts);
  for (const auto& [after, shift, level, kind, p_value] : found.changes) {
    if ((kind == ChangeKind::drift && has_drifts) || (kind == ChangeKind::reset && is_tooth(after)))
      continue;
    moves.sudden[after].push_back(move_of(kind, after, level, shift));
  }
}

FusedChange fused_from(std::size_t after, std::vector<FeatureMove> moves,
                       const ChangeOptions& options) {
  FusedChange change{after};
  for (const FeatureMove& move : moves) {
    change.weight += std::abs(fused_shift(move, options));
    change.total_shift += fused_shift(move, options);
    change.kind = std::ranges::max(change.kind, move.kind, {}, strength);
  }
  std::ranges::stable_sort(moves, std::greater(), [&](const FeatureMove& move) {
    return std::pair(move.kind == change.kind && changes::holds(move.kind, options),
                     std::abs(move.deviations));
  });
  change.moves = std::move(moves);
  return change;
}

/// Where a drift begins is known only loosely, so those that share most of their runs are one.
void fuse_lasting(std::vector<FeatureMove> moves, const ChangeOptions& options,
                  std::vector<FusedChange>& fused) {
  constexpr double kLeastOverlap = 0.6;
  std::ranges::stable_sort(moves, std::greater(), [&](const FeatureMove& move) {
    return std::abs(fused_shift(move, options));
  });
  while (!moves.empty()) {
    const FeatureMove lead = moves.front();
    const auto others =
        std::stable_partition(moves.begin(), moves.end(), [&](const FeatureMove& move) {
          const auto shared = static_cast<double>(std::min(move.until, lead.until)) -
                              static_cast<double>(std::max(move.after, lead.after));
          const auto either = static_cast<double>(std::max(move.until, lead.until) -
                                                  std::min(move.after, lead.after));
          return move.kind == lead.kind && shared >= kLeastOverlap * either &&
                 std::min(move.period, lead.period) >=
                     kLeastOverlap * std::max(move.period, lead.period);
        });
    fused.push_back(fused_from(lead.after, {moves.begin(), others}, options));
    moves.erase(moves.begin(), others);
  }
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
  std::map<std::pair<std::size_t, bool>, FeatureMove> net;
  for (auto place = first; place != last; ++place) {
    for (const FeatureMove& move : place->second) {
      const auto [entry, added] =
          net.try_emplace({move.feature, move.kind == ChangeKind::spread}, move);
      if (added) continue;
      entry->second.shift += move.shift;
      entry->second.deviations += move.deviations;
      entry->second.kind = std::ranges::max(entry->second.kind, move.kind, {}, strength);
    }
  }
  places.erase(first, last);

  std::vector<FeatureMove> moves;
  moves.reserve(net.size());
  for (const auto& [feature, move] : net) moves.push_back(move);
  return fused_from(after, std::move(moves), options);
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
      change.significant = changes::holds(change.kind, options);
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
  Moves moves;
  for (std::size_t index = 0; index < features.size(); ++index) {
    const FeatureChanges& found = features[index];
    if (!found.changes.empty() && !options.raw_shifts && !(found.deviation > 0)) {
      throw InputError("feature " + found.feature.name +
                       " has changes but no deviation; give one, or fuse raw shifts");
    }
    add_moves(moves, index, found);
  }
  MovesByPlace& places = moves.sudden;
  std::vector<FusedChange> fused;
  for (const std::size_t after : places_by_weight(places, options)) {
    if (places.contains(after)) fused.push_back(take_change(places, after, options));
  }
  fuse_lasting(std::move(moves.lasting), options, fused);
  std::stable_sort(fused.begin(), fused.end(),
                   [](const auto& a, const auto& b) { return a.weight > b.weight; });
  judge_significance(fused, options);
  return fused;
}

}  // namespace fabtrace
