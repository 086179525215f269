#include "host/study/findings.hpp"

#include <cmath>
#include <map>

#include "host/core/engine/stages.hpp"
#include "host/core/stats/order.hpp"
#include "host/methods/changes/fusion.hpp"
#include "host/methods/detect/calibration.hpp"

namespace fabtrace::studies {
namespace {

/// Runs that look alike but are further apart are separate faults.
constexpr std::size_t kLongestPause = 50;
/// How near, in runs, two events are to be called the same.
constexpr std::size_t kNearby = 10;
constexpr std::size_t kLeastRecurrences = 3;
/// Fewer runs just out of limit on one sensor turn up by chance in a large fab.
constexpr std::size_t kEstablishedRuns = 5;
constexpr double kGrossSeverity = 3;
/// A process change of fewer run-to-run deviations is real, but seldom matters.
constexpr double kNotableDeviations = 2;

std::string leading_sensor(const RunResult& result) {
  return result.causes.empty() ? "" : result.causes.front().sensor;
}

/// By leading sensor and direction, the longest first.
std::vector<Episode> episodes_of(std::span<const RunResult> results,
                                 const std::vector<bool>& taken) {
  std::map<std::pair<std::string, bool>, std::size_t> latest;
  std::vector<Episode> episodes;
  for (std::size_t position = 0; position < results.size(); ++position) {
    const RunResult& result = results[position];
    if (result.verdict != Verdict::out_of_limit || taken[position]) continue;
    const bool rises = !result.causes.empty() && result.causes.front().shift > 0;
    const auto [entry, is_new] = latest.try_emplace({leading_sensor(result), rises});
    if (is_new || position - episodes[entry->second].back() > kLongestPause) {
      entry->second = episodes.size();
      episodes.emplace_back();
    }
    episodes[entry->second].push_back(position);
  }
  std::ranges::stable_sort(episodes, std::greater(), &Episode::size);
  return episodes;
}

/// The model is kept after a failed test, so what is out of limit until the next maintenance is
/// counted with that failure.
void add_failed_maintenances(GroupWork& work, std::vector<bool>& taken) {
  const std::vector<MaintenanceTest>& tests = work.outcome.study.maintenance;
  const std::vector<RunResult>& results = work.outcome.results;
  for (std::size_t index = 0; index < tests.size(); ++index) {
    const MaintenanceTest& test = tests[index];
    if (test.outcome.passed || !test.outcome.note.empty()) continue;
    const std::size_t end = index + 1 < tests.size() ? tests[index + 1].after : results.size();
    Episode episode{test.after};
    for (std::size_t position = test.after; position < end; ++position) {
      taken[position] = true;
      const bool is_out = results[position].verdict == Verdict::out_of_limit;
      if ((is_out || work.history) && position != test.after) episode.push_back(position);
    }
    Finding finding =
        finding_of(FindingKind::failed_maintenance, episode, test.outcome.causes, work);
    finding.source = index;
    finding.ongoing = end == results.size();
    work.outcome.findings.push_back(std::move(finding));
  }
}

void add_faulty_runs(GroupWork& work, const std::vector<bool>& taken) {
  const std::vector<RunResult>& results = work.outcome.results;
  std::vector<Episode> episodes = episodes_of(results, taken);
  absorb_overlaps(episodes, results);
  std::vector<std::size_t>& marginal = work.outcome.study.marginal;
  for (const Episode& episode : episodes) {
    const auto any = [&](auto test) {
      return std::ranges::any_of(episode, [&](std::size_t at) { return test(results[at]); });
    };
    if (!any(needs_attention)) {
      for (const std::size_t position : episode) marginal.push_back(work.group->runs[position]);
      continue;
    }
    Finding finding =
        finding_of(FindingKind::faulty_runs, episode, pooled_causes(episode, results), work);
    const bool gross = finding.severity >= kGrossSeverity;
    const bool established = episode.size() >= (gross ? kLeastRecurrences : kEstablishedRuns);
    if (!established || !any([](const RunResult& result) { return result.alarm; })) {
      finding.priority = established || gross ? Priority::medium : Priority::low;
    }
    work.outcome.findings.push_back(std::move(finding));
  }
  std::ranges::sort(marginal);
}

/// Whether `change` belongs to a maintenance, a heavier change, or a fault that is a finding.
bool is_explained(const FusedChange& change, const GroupWork& work) {
  const GroupChanges& changes = work.outcome.study.changes;
  const auto within = [&](std::size_t first, std::size_t last, double reach) {
    const auto place = static_cast<double>(change.after);
    return place >= static_cast<double>(first) - reach &&
           place <= static_cast<double>(last) + reach;
  };
  const double reach = reach_of(change);
  const auto is_its_maintenance = [&](const runs::Break& maintenance) {
    return within(maintenance.after, maintenance.after, reach);
  };
  const auto is_its_change = [&](const FusedChange& other) {
    return other.significant && other.weight > change.weight &&
           within(other.after, other.after, reach);
  };
  const std::string& sensor = changes.features[change.moves.front().feature].feature.sensor;
  const auto is_its_fault = [&](const Finding& finding) {
    return finding.kind != FindingKind::process_change &&
           finding.runs.size() >= kLeastRecurrences &&
           within(work.position(finding.runs.front()), work.position(finding.runs.back()),
                  reach + kNearby) &&
           (finding.sensor == sensor || blames(finding.causes, sensor));
  };
  return std::ranges::any_of(work.breaks, is_its_maintenance) ||
         std::ranges::any_of(changes.fused, is_its_change) ||
         std::ranges::any_of(work.outcome.findings, is_its_fault);
}

void add_process_changes(GroupWork& work) {
  const GroupChanges& changes = work.outcome.study.changes;
  for (std::size_t index = 0; index < changes.fused.size(); ++index) {
    const FusedChange& change = changes.fused[index];
    if (!change.significant || change.at_maintenance || change.moves.empty() ||
        is_explained(change, work)) {
      continue;
    }
    const FeatureMove& move = change.moves.front();
    const std::size_t end = end_of(change, work);
    const Feature& feature = changes.features[move.feature].feature;
    Finding finding{FindingKind::process_change, Priority::medium, 0, feature.sensor, feature.step};
    if (std::abs(move.deviations) < kNotableDeviations) finding.priority = Priority::low;
    finding.shift = move.shift;
    const auto affected = std::span(work.group->runs).subspan(change.after, end - change.after);
    finding.runs.assign(affected.begin(), affected.end());
    finding.ongoing = end == work.group->runs.size();
    finding.source = index;
    work.outcome.findings.push_back(std::move(finding));
  }
}

}  // namespace

bool blames(std::span<const Cause> causes, const std::string& sensor) {
  constexpr double kNotableShare = 0.15;
  double share = 0;
  for (const Cause& cause : causes) share += cause.sensor == sensor ? cause.share : 0;
  return share >= kNotableShare || (!causes.empty() && causes.front().sensor == sensor);
}

void absorb_overlaps(std::vector<Episode>& episodes, std::span<const RunResult> results) {
  for (std::size_t large = 0; large < episodes.size(); ++large) {
    Episode& episode = episodes[large];
    if (episode.size() < kEstablishedRuns ||
        episode.back() - episode.front() > kLongestPause * episode.size())
      continue;
    const std::string sensor = leading_sensor(results[episode.front()]);
    for (std::size_t small = large + 1; small < episodes.size(); ++small) {
      Episode& other = episodes[small];
      if (other.empty() || other.front() > episode.back() + kNearby ||
          episode.front() > other.back() + kNearby) {
        continue;
      }
      const auto alike = std::ranges::count_if(
          other, [&](std::size_t position) { return blames(results[position].causes, sensor); });
      if (2 * alike <= std::ssize(other)) continue;
      episode.insert(episode.end(), other.begin(), other.end());
      std::ranges::sort(episode);
      other.clear();
    }
  }
  std::erase(episodes, Episode());
}

std::vector<Cause> pooled_causes(const Episode& episode, std::span<const RunResult> results) {
  struct Cell {
    double share = 0;
    double direction = 0;
    std::vector<double> sizes;
    std::vector<const Cause*> told;  ///< Those that know the usual value.
  };
  std::map<std::pair<std::string, std::string>, Cell> cells;
  for (const std::size_t position : episode) {
    for (const Cause& cause : results[position].causes) {
      Cell& cell = cells[{cause.sensor, cause.step}];
      cell.share += cause.share;
      cell.direction += std::copysign(cause.share, cause.shift);
      cell.sizes.push_back(std::abs(cause.shift));
      if (cause.usual) cell.told.push_back(&cause);
    }
  }
  std::vector<Cause> causes;
  causes.reserve(cells.size());
  for (const auto& [key, cell] : cells) {
    causes.push_back({key.first, key.second, cell.share,
                      std::copysign(stats::median(cell.sizes), cell.direction)});
    if (cell.told.empty()) continue;
    // Sizes of different measures can't be pooled, so the most typical run speaks for all.
    const Cause& typical = **std::ranges::min_element(cell.told, {}, [&](const Cause* one) {
      return std::abs(one->shift - causes.back().shift);
    });
    causes.back() = {key.first,     key.second,    cell.share,
                     typical.shift, typical.usual, typical.measure};
  }
  return detect::leading_causes(std::move(causes));
}

Finding finding_of(FindingKind kind, const Episode& episode, std::vector<Cause> causes,
                   const GroupWork& work) {
  Finding finding{kind, Priority::high};
  if (!causes.empty()) {
    finding.sensor = causes.front().sensor;
    finding.step = causes.front().step;
    finding.shift = causes.front().shift;
    finding.usual = causes.front().usual;
  }
  finding.causes = std::move(causes);
  for (const std::size_t position : episode) {
    finding.runs.push_back(work.group->runs[position]);
    const RunResult& result = work.outcome.results[position];
    if (result.verdict == Verdict::out_of_limit) {
      finding.severity = std::max(finding.severity, result.severity);
    }
  }
  // An intermittent fault is not over just because the last few runs were spared.
  const std::size_t usual_pause = (episode.back() - episode.front()) / episode.size();
  const std::size_t since_last = work.group->runs.size() - 1 - episode.back();
  finding.ongoing = since_last <= (episode.size() < kEstablishedRuns ? 0 : 5 * (usual_pause + 1));
  return finding;
}

double reach_of(const FusedChange& change) {
  constexpr double kRunsAtOneDeviation = 40;
  const double size = change.moves.front().deviations;
  return 2 + kRunsAtOneDeviation / std::max(size * size, 0.25);
}

std::size_t end_of(const FusedChange& change, const GroupWork& work) {
  const FeatureMove& move = change.moves.front();
  if (move.kind == ChangeKind::sawtooth) return move.until;
  const FeatureChanges& found = work.outcome.study.changes.features[move.feature];
  const bool of_spread = move.kind == ChangeKind::spread;
  const auto past_halfway = [&](double level) { return (level - move.level) / move.shift - 0.5; };
  std::size_t end = work.group->runs.size();
  for (const FeatureChange& later : found.changes) {
    if (later.after >= move.until && later.after > change.after &&
        later.kind > ChangeKind::excursion && (later.kind == ChangeKind::spread) == of_spread &&
        past_halfway(later.level + later.shift) < 0)
      end = std::min(end, later.after);
  }
  // The way back may be a drift.
  for (const Segment& later : found.segments) {
    const double first = past_halfway(later.level);
    const double last = past_halfway(later.level + later.total);
    if (of_spread || !later.drifts || later.after < move.until || first <= 0 || last >= 0) continue;
    const double runs = first / (first - last) * static_cast<double>(later.until - later.after);
    end = std::min(end, std::max(later.after + static_cast<std::size_t>(runs), change.after + 1));
  }
  return end;
}

void gather_findings(GroupWork& work, const RunCatalog& catalog) {
  const TimedStage timed("findings");
  std::vector<bool> taken(work.outcome.results.size());
  add_failed_maintenances(work, taken);
  if (work.is_combined) {
    add_new_modes(work, taken);
    add_odd_runs(work, taken);
    add_blind_spots(work, catalog);
    add_tool_moves(work);
  } else {
    add_faulty_runs(work, taken);
    add_blind_spots(work, catalog);
    add_process_changes(work);
  }
  for (Finding& finding : work.outcome.findings) {
    const auto sensor =
        std::ranges::find(catalog.sensors, finding.sensor) - catalog.sensors.begin();
    if (sensor < std::ssize(catalog.units)) finding.unit = catalog.units[sensor];
    if (finding.sensor == detect::kDuration && sensor == std::ssize(catalog.sensors))
      finding.unit = "s";
    // A finding with no size to weigh counts as a plain move.
    if (work.is_combined && finding.stake == 0)
      finding.stake = stake_of(kUnsizedDeviations, finding.runs.size(), finding.ongoing);
  }
}

}  // namespace fabtrace::studies
