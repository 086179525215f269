#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "io/runs/collected.hpp"
#include "io/runs/identity.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

/// The rows of a run in the order they came.
struct RunClock {
  std::vector<double> times;
  std::vector<std::int32_t> steps;
  std::map<double, std::vector<std::size_t>> rows_of_sensor;  ///< One entry if each row has all.
};

RunClock clock_of(const Collected& collected, const CollectedRun& run) {
  RunClock clock;
  collected.visit_rows(run, [&](const Stretch& stretch, const double* row) {
    const TableLayout& table = collected.tables[stretch.table];
    // Each file has its own order.
    clock.rows_of_sensor[table.readings ? row[kRowLead] : table.file].push_back(clock.times.size());
    clock.times.push_back(row[0]);
    clock.steps.push_back(static_cast<std::int32_t>(row[1]));
  });
  return clock;
}

/// The rows of `run` whose time in `times` is within `range`, at those times.
CollectedRun part_of(const Collected& collected, const CollectedRun& run,
                     std::span<const double> times, DateRange range) {
  constexpr double kRounding = 1e-6;
  CollectedRun part = run;
  part.stretches.clear();
  part.rows = 0;
  part.earliest = INFINITY;
  part.latest = -INFINITY;
  part.tidy = false;
  const Stretch* from = nullptr;
  std::int64_t offset = 0;
  bool goes_on = false;
  collected.visit_rows(run, [&](const Stretch& stretch, const double* row) {
    const auto stride = static_cast<std::int64_t>(collected.tables[stretch.table].stride());
    goes_on = goes_on && from == &stretch;
    offset = std::exchange(from, &stretch) == &stretch ? offset + stride : stretch.offset;
    const double time = times.front();
    times = times.subspan(1);
    if (range.excludes(time)) {
      goes_on = false;
      return;
    }
    const double shift = stretch.shift + (time - row[0]);
    if (!std::exchange(goes_on, true) ||
        std::abs(shift - part.stretches.back().shift) > kRounding) {
      part.stretches.push_back({offset, 0, stretch.table, shift});
    }
    ++part.stretches.back().rows;
    ++part.rows;
    part.earliest = std::min(part.earliest, time);
    part.latest = std::max(part.latest, time);
  });
  if (run.info.start && run.clock.absolute &&
      (run.info.start == run.earliest || part.earliest > run.earliest + kLeastAbsence))
    part.info.start = part.earliest;
  const auto own = std::ranges::find_if(
      run.descriptions, [range](const Description& said) { return !range.excludes(said.time); });
  if (own != run.descriptions.end() && range.excludes(run.earliest)) part.info.meta = own->meta;
  return part;
}

void mend_clock(Collected& collected, CollectedRun& run, DateRange plausible) {
  RunClock clock = clock_of(collected, run);
  // A run that is mostly there was logged then, or its clock was wrong throughout.
  const auto is_stray = [plausible](double time) { return plausible.excludes(time); };
  const auto strays = run.clock.absolute ? std::ranges::count_if(clock.times, is_stray) : 0;
  if (strays > 0 && 4 * strays <= std::ssize(clock.times)) {
    run = part_of(collected, run, clock.times, plausible);
    clock = clock_of(collected, run);
    if (std::ranges::is_sorted(clock.times)) run.steps_back = 0;
  }
  const std::vector<double> written = clock.times;
  Mend found = Mend::none;
  for (const auto& [sensor, rows] : clock.rows_of_sensor) {
    std::vector<double> times;
    std::vector<std::int32_t> steps;
    for (const std::size_t row : rows) {
      times.push_back(written[row]);
      steps.push_back(clock.steps[row]);
    }
    const auto [mend, newest_first] = mend_times(times, steps, run.clock);
    found = std::max(found, mend);
    run.newest_first = run.newest_first || newest_first;
    for (std::size_t at = 0; at < rows.size(); ++at) clock.times[rows[at]] = times[at];
  }
  if (clock.times != written) run = part_of(collected, run, clock.times, {});
  note_mend(collected.notes, found, "in run " + in_quotes(run.info.id));
  if ((found == Mend::none || run.newest_first) &&
      !collected.tables[run.stretches.front().table].readings) {
    collected.notes.add("rows_out_of_order", run.steps_back,
                        "rows out of order, and sorted by time, first at " + run.first_step_back);
  }
}

/// A time in which a run was logged with no long pause.
struct Presence {
  DateRange range;
  bool repeats_step = true;  ///< Whether it opens with a step that the run has had.
};

std::vector<Presence> presences_of(const Collected& collected, const CollectedRun& run) {
  constexpr double kLeastSteps = 10;
  if (!run.pauses) return {{{run.earliest, run.latest}}};
  const RunClock clock = clock_of(collected, run);
  std::map<double, std::int32_t> step_at;
  for (std::size_t row = 0; row < clock.times.size(); ++row)
    step_at.emplace(clock.times[row], clock.steps[row]);
  std::vector<double> moves;
  moves.reserve(step_at.size());
  double before = step_at.begin()->first;
  for (const auto& [time, step] : step_at) moves.push_back(time - std::exchange(before, time));
  std::ranges::sort(moves);
  const double pause = std::max(kLeastAbsence, kLeastSteps * moves[moves.size() / 2]);
  std::vector<Presence> presences;
  std::set<std::int32_t> steps;
  for (const auto& [time, step] : step_at) {
    if (presences.empty() || time - presences.back().range.to > pause)
      presences.push_back({{time}, steps.contains(step)});
    presences.back().range.to = time;
    steps.insert(step);
  }
  return presences;
}

// A wafer has been away if another had its chamber meanwhile, or for longer than any process rests.
std::vector<DateRange> visits_of(std::span<const Presence> presences,
                                 const std::set<double>& arrivals) {
  constexpr double kLongestRest = 6 * 3600;
  std::vector<DateRange> visits{presences[0].range};
  for (const auto& [range, repeats_step] : presences.subspan(1)) {
    DateRange& last = visits.back();
    const double absence = range.from - last.to;
    const auto [shorter, longer] = std::minmax({last.to - last.from, range.to - range.from});
    const bool displaced = *arrivals.upper_bound(last.to) < range.from;
    if (repeats_step && shorter > 0 &&
        (displaced ? absence > longer / 2 : absence > std::max(kLongestRest, longer))) {
      visits.push_back(range);
    } else {
      last.to = range.to;
    }
  }
  return visits;
}

void part_visits(Collected& collected) {
  auto& runs = collected.runs;
  if (collected.roles.columns.run.empty() || std::ranges::none_of(runs, &CollectedRun::pauses))
    return;
  std::vector<std::vector<Presence>> presences;
  std::map<std::pair<std::string, std::string>, std::set<double>> arrivals;
  for (const CollectedRun& run : runs) {
    for (const Presence& presence : presences.emplace_back(presences_of(collected, run))) {
      arrivals[{run.tool, run.info.chamber}].insert(presence.range.from);
    }
  }
  for (std::size_t at = 0; at < presences.size(); ++at) {
    const std::vector<DateRange> visits =
        visits_of(presences[at], arrivals[{runs[at].tool, runs[at].info.chamber}]);
    if (visits.size() == 1) continue;
    const CollectedRun whole = runs[at];
    const std::vector<double> times = clock_of(collected, whole).times;
    runs[at] = part_of(collected, whole, times, visits[0]);
    for (const DateRange visit : std::span(visits).subspan(1)) {
      runs.push_back(part_of(collected, whole, times, visit));
      note_return(collected.notes, whole.info.id);
    }
  }
  if (runs.size() > presences.size())
    std::ranges::stable_sort(runs, {},
                             [](const CollectedRun& run) { return run.stretches.front().offset; });
}

}  // namespace

void settle_times(Collected& collected) {
  const DateRange plausible =
      collected.sample_dates.judge(collected.notes, "and left out if the rest of their run is not");
  collected.run_dates.judge(collected.notes, "and kept");
  for (CollectedRun& run : collected.runs) {
    if (run.steps_back > 0 || run.pauses) mend_clock(collected, run, plausible);
  }
  part_visits(collected);
}

}  // namespace fabtrace::io
