// Did the tool move? One finding for each step, drift or new mode, whatever its runs' verdicts are.

#include <algorithm>
#include <cmath>
#include <map>

#include "host/core/stats/order.hpp"
#include "host/methods/changes/fusion.hpp"
#include "host/methods/changes/groups.hpp"
#include "host/methods/detect/calibration.hpp"
#include "host/study/findings.hpp"

namespace fabtrace::studies {
namespace {

/// In run-to-run deviations: a move that stands out at a glance, and one that a chart would show.
constexpr double kLargeMove = 8;
constexpr double kPlainMove = 3;

Priority priority_of(double deviations) {
  return deviations >= kLargeMove   ? Priority::high
         : deviations >= kPlainMove ? Priority::medium
                                    : Priority::low;
}

/// How the runs of a mode differ from the others in one feature; `share` is that in deviations.
Cause difference_in(const Feature& feature, const Mode& mode) {
  std::vector<double> own;
  std::vector<double> others;
  for (std::size_t at = 0; at < feature.values.size(); ++at) {
    if (!std::isfinite(feature.values[at])) continue;
    (std::ranges::binary_search(mode.positions, at) ? own : others).push_back(feature.values[at]);
  }
  const double usual = stats::quantile(others, 0.5);
  const double shift = stats::quantile(std::move(own), 0.5) - usual;
  for (double& value : others) value = std::abs(value - usual);
  const double deviation = stats::quantile(std::move(others), 0.75) * stats::kQuartileToDeviation;
  return {name_of(feature),
          feature.step,
          deviation > 0 ? std::abs(shift) / deviation : 0,
          shift,
          usual,
          changes::feature_kind_name(feature.kind)};
}

void add_new_mode(GroupWork& work, const Mode& mode, std::vector<bool>& taken) {
  const auto& features = work.outcome.study.changes.features;
  const Feature& lead = features[mode.features.front()].feature;
  std::vector<Cause> causes{
      {name_of(lead), lead.step, 1, mode.shift, mode.usual, changes::feature_kind_name(lead.kind)}};
  const auto add = [&](const Cause& cause) {
    if (std::ranges::count(causes, cause.sensor, &Cause::sensor) == 0) causes.push_back(cause);
  };
  for (const std::size_t index : mode.features) add(difference_in(features[index].feature, mode));
  for (const FeatureChanges& other : features) {
    if (other.feature.kind != FeatureKind::median ||
        is_unjudged(work.outcome.study, other.feature.sensor))
      continue;
    if (const Cause cause = difference_in(other.feature, mode); cause.share >= kLargeMove)
      add(cause);
  }
  for (Cause& cause : causes) cause.share = 1 / static_cast<double>(causes.size());
  Finding finding = finding_of(FindingKind::new_mode, mode.positions, std::move(causes), work);
  const double size = mode.deviations * plainness(lead.kind);
  finding.source = mode.features.front();
  finding.priority = std::min(priority_of(size), Priority::medium);
  finding.stake = stake_of(size, finding.runs.size(), finding.ongoing);
  for (const std::size_t position : mode.positions) taken[position] = true;
  work.outcome.findings.push_back(std::move(finding));
}

double size_of(const FeatureMove& move, const GroupChanges& changes) {
  return std::abs(move.deviations) * plainness(changes.features[move.feature].feature.kind);
}

bool is_wear(const FusedChange& change, const GroupWork& work) {
  const FeatureMove& move = change.moves.front();
  const std::string name = name_of(work.outcome.study.changes.features[move.feature].feature);
  return std::ranges::any_of(work.outcome.study.context, [&](const Context& context) {
    if (std::ranges::count(context.sensors, name) == 0) return false;
    if (context.kind == ContextKind::lot_wear) return move.kind == ChangeKind::sawtooth;
    const auto is_reset = [&](std::size_t place) {
      return std::ranges::any_of(context.runs, [&](std::size_t run) {
        return changes::runs_between(work.position(run), place) <= 3;
      });
    };
    const bool as_ever = move.kind == ChangeKind::drift && move.shift * context.shift > 0 &&
                         std::abs(move.shift) < 1.5 * std::abs(context.shift);
    return context.kind == ContextKind::wear && move.kind != ChangeKind::step &&
           (move.kind == ChangeKind::sawtooth || as_ever || is_reset(move.after) ||
            is_reset(move.until));
  });
}

/// A move that could be a finding.
struct Candidate {
  Finding finding;
  const FusedChange* change = nullptr;
  std::size_t end = 0;
  double size = 0;
};

/// Whether the user gave most of these runs as good.
bool is_vouched_for(std::span<const std::size_t> runs, const GroupWork& work) {
  const GroupStudy& study = work.outcome.study;
  const auto is_good = [&](std::size_t run) {
    return std::ranges::binary_search(study.baseline, run);
  };
  return !study.followed && 3 * std::ranges::count_if(runs, is_good) > 2 * std::ssize(runs);
}

Candidate candidate_of(std::size_t index, const GroupWork& work) {
  const GroupChanges& changes = work.outcome.study.changes;
  const FusedChange& change = changes.fused[index];
  const FeatureMove& move = change.moves.front();
  const Feature& feature = changes.features[move.feature].feature;
  const std::size_t all = work.group->runs.size();
  Candidate candidate{
      {FindingKind::process_change, Priority::low, 0, name_of(feature), feature.step},
      &change,
      end_of(change, work),
      size_of(move, changes)};
  // A service is expected to move things a little.
  if (!changes::is_gradual(move) && work.is_at_service(change.after, 2)) candidate.size /= 2;
  Finding& finding = candidate.finding;
  const std::span<const std::size_t> runs = work.group->runs;
  auto affected = runs.subspan(change.after, candidate.end - change.after);
  finding.shift = move.shift;
  finding.usual = move.level;
  finding.priority = priority_of(candidate.size);
  // A level that holds for nearly all of the history is the usual one, and the first runs the
  // exception.
  if (move.kind == ChangeKind::step && candidate.end == all && 20 * change.after < all) {
    affected = runs.first(change.after);
    finding.shift = -move.shift;
    finding.usual = move.level + move.shift;
    finding.priority = std::max(finding.priority, Priority::medium);
  }
  if (move.kind == ChangeKind::spread && move.shift < 0)
    finding.priority = std::max(finding.priority, Priority::medium);
  if (is_vouched_for(affected, work)) finding.priority = Priority::low;
  finding.runs.assign(affected.begin(), affected.end());
  finding.ongoing = affected.back() == runs.back();
  finding.source = index;
  const std::size_t exceptional = changes::is_gradual(move)
                                      ? affected.size()
                                      : std::min(affected.size(), all - affected.size());
  finding.stake = stake_of(candidate.size, exceptional, finding.ongoing);
  return candidate;
}

/// Whether `one` takes `earlier` back. It may be a little larger.
bool is_return_of(const Candidate& one, const Candidate& earlier, const GroupWork& work) {
  const FeatureMove& back = one.change->moves.front();
  const FeatureMove& away = earlier.change->moves.front();
  if (one.finding.sensor != earlier.finding.sensor || back.shift * away.shift >= 0) return false;
  if (earlier.change->after < one.change->after &&
      changes::runs_between(earlier.end, one.change->after) <= 2)
    return one.size < 2 * earlier.size;
  // What a service has set right may wear again, and that is news.
  return back.kind == ChangeKind::drift && back.feature == away.feature &&
         away.until <= back.after && back.after < earlier.end && earlier.end <= back.until &&
         std::abs(back.shift) < 1.5 * std::abs(away.shift) &&
         !work.is_at_service(earlier.change->after, 2);
}

/// A return is no finding of its own, but a move away after it is.
std::vector<Candidate> without_returns(std::vector<Candidate> moves, const GroupWork& work) {
  std::ranges::stable_sort(moves, {}, [](const Candidate& one) {
    return std::pair(one.change->after, one.change->moves.front().until);
  });
  std::vector<Candidate> departures;
  for (Candidate& one : moves) {
    const auto is_taken_back = [&](const Candidate& earlier) {
      return is_return_of(one, earlier, work);
    };
    if (std::ranges::none_of(departures, is_taken_back)) departures.push_back(std::move(one));
  }
  return departures;
}

/// Whether `lesser` is the same event as `greater`, its end, or a side of it.
bool is_part_of(const Candidate& lesser, const Candidate& greater, const GroupChanges& changes) {
  const FeatureMove& own = lesser.change->moves.front();
  const FeatureMove& other = greater.change->moves.front();
  const auto near = [&](std::size_t place) {
    return static_cast<double>(changes::runs_between(lesser.change->after, place)) <=
           reach_of(*lesser.change);
  };
  const bool same_sensor = std::ranges::any_of(greater.change->moves, [&](const FeatureMove& move) {
    return move.kind >= ChangeKind::drift &&
           name_of(changes.features[move.feature].feature) == lesser.finding.sensor;
  });
  if (!changes::is_gradual(own) && !changes::is_gradual(other) && near(greater.change->after))
    return true;
  const bool within =
      changes::is_gradual(other) && own.after + 10 >= other.after && own.until <= other.until + 10;
  return same_sensor && (near(greater.end) || (within && lesser.size < greater.size / 2));
}

/// Whether a finding of faulty runs, of a mode or of a maintenance tells this move already.
bool is_told(const Candidate& candidate, const GroupWork& work) {
  const FusedChange& change = *candidate.change;
  const double reach = reach_of(change);
  const auto place = static_cast<double>(change.after);
  const auto tells_it = [&](const Finding& finding) {
    const auto first = static_cast<double>(work.position(finding.runs.front()));
    const auto last = static_cast<double>(work.position(finding.runs.back()));
    // Scattered odd wafers explain no lasting move.
    const bool dense =
        finding.runs.size() >= 5 && (finding.kind != FindingKind::faulty_runs ||
                                     2 * static_cast<double>(finding.runs.size()) > last - first);
    const bool ends_it = std::abs(place - last) <= reach + 2 &&
                         candidate.finding.runs.front() > finding.runs.front();
    const bool covers = finding.kind != FindingKind::faulty_runs || ends_it ||
                        5 * finding.runs.size() >= 4 * candidate.finding.runs.size();
    return dense && covers && finding.kind != FindingKind::new_mode && place >= first - reach &&
           place <= last + reach + 1 &&
           (finding.sensor == candidate.finding.sensor ||
            blames(finding.causes, candidate.finding.sensor));
  };
  const auto is_its_maintenance = [&](const runs::Break& at) {
    return std::abs(static_cast<double>(at.after) - place) <= reach;
  };
  return (!changes::is_gradual(change.moves.front()) &&
          std::ranges::any_of(work.breaks, is_its_maintenance)) ||
         std::ranges::any_of(work.outcome.findings, tells_it);
}

/// By sensor, the size from which a move is a finding by itself. One that often moves plainly
/// wanders, and only what stands out among its own moves does.
std::map<std::string, double> sizes_that_stand_alone(std::span<const Candidate> candidates) {
  constexpr std::size_t kMostPlainMoves = 3;
  std::map<std::string, std::vector<double>> plain;
  for (const Candidate& one : candidates) {
    std::vector<double>& sizes = plain[one.finding.sensor];
    if (one.size >= kPlainMove) sizes.push_back(one.size);
  }
  std::map<std::string, double> least;
  for (const auto& [sensor, sizes] : plain)
    least[sensor] = sizes.size() > kMostPlainMoves ? std::max(2 * stats::median(sizes), kLargeMove)
                                                   : kPlainMove;
  return least;
}

/// A move takes in those of its sensor among its runs that are much smaller, or go on the same way.
/// The moves of a sensor that don't stand alone are one finding.
void add_by_sensor(std::vector<Candidate> candidates, const std::map<std::string, double>& alone,
                   GroupWork& work) {
  std::vector<Candidate> kept;
  for (Candidate& lesser : candidates) {
    const Finding& own = lesser.finding;
    const auto holder = std::ranges::find_if(kept, [&](const Candidate& greater) {
      if (greater.finding.sensor != own.sensor) return false;
      if (std::max(greater.size, lesser.size) < alone.at(own.sensor)) return true;
      const bool goes_on = changes::is_gradual(greater.change->moves.front()) &&
                           changes::is_gradual(lesser.change->moves.front()) &&
                           greater.finding.shift * own.shift > 0;
      const bool small = lesser.size < kLargeMove && 2 * lesser.size < greater.size;
      return (goes_on || small) && std::ranges::includes(greater.finding.runs, own.runs);
    });
    if (holder == kept.end()) {
      kept.push_back(std::move(lesser));
      continue;
    }
    Finding& first = holder->finding;
    std::vector<std::size_t> runs;
    std::ranges::set_union(first.runs, own.runs, std::back_inserter(runs));
    first.runs = std::move(runs);
    first.ongoing = first.ongoing || own.ongoing;
    ++first.further_changes;
  }
  for (Candidate& one : kept) work.outcome.findings.push_back(std::move(one.finding));
}

}  // namespace

void add_new_modes(GroupWork& work, std::vector<bool>& taken) {
  for (const Mode& mode : work.new_modes) add_new_mode(work, mode, taken);
}

void lead_with_plainest(GroupChanges& changes) {
  for (FusedChange& change : changes.fused) {
    std::ranges::stable_sort(change.moves, std::greater(), [&](const FeatureMove& move) {
      return std::pair(move.kind >= ChangeKind::drift, size_of(move, changes));
    });
  }
}

void add_tool_moves(GroupWork& work) {
  const GroupChanges& changes = work.outcome.study.changes;
  std::vector<Candidate> all;
  for (std::size_t index = 0; index < changes.fused.size(); ++index) {
    const FusedChange& change = changes.fused[index];
    if (change.significant && !is_wear(change, work)) all.push_back(candidate_of(index, work));
  }
  std::vector<Candidate> departures = without_returns(all, work);
  std::ranges::stable_sort(departures, std::greater(), [](const Candidate& one) {
    return std::pair(-static_cast<int>(one.finding.priority), one.finding.stake);
  });
  std::vector<Candidate> kept;
  for (Candidate& candidate : departures) {
    const auto holds_it = [&](const Candidate& greater) {
      return is_part_of(candidate, greater, changes);
    };
    if (!is_told(candidate, work) && std::ranges::none_of(kept, holds_it))
      kept.push_back(std::move(candidate));
  }
  // Some of a short move's runs may be out of limit for it.
  std::erase_if(work.outcome.findings, [&](const Finding& odd) {
    return odd.kind == FindingKind::faulty_runs &&
           std::ranges::any_of(kept, [&](const Candidate& one) {
             const Finding& move = one.finding;
             return move.sensor == odd.sensor && move.step == odd.step &&
                    move.priority <= std::max(odd.priority, Priority::medium) &&
                    std::abs(odd.shift - move.shift) < std::abs(move.shift) / 2 &&
                    std::ranges::includes(move.runs, odd.runs);
           });
  });
  add_by_sensor(std::move(kept), sizes_that_stand_alone(all), work);
}

}  // namespace fabtrace::studies
