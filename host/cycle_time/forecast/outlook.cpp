#include "host/cycle_time/forecast/outlook.hpp"

#include <algorithm>
#include <cmath>

namespace fabtrace::cycle_time {
namespace {

constexpr int kRouteDraws = 20;
/// Keeps the ratio of two short queues near 1.
constexpr double kQueueOffset = 2;

/// A step that some of the drawn routes hold.
struct Stop {
  Arrival arrival;
  double waits = 0;  ///< Expected numbers of times.
  double runs = 0;
};

/// Seconds, summed over the rest of the route.
struct Totals {
  double processing = 0, usual = 0, by_forests = 0, by_recent = 0, by_queues = 0, steps = 0;
};

std::vector<Stop> stops_ahead(const Scene& scene, const Subject& subject, const RouteQuery& query) {
  const Norms& norms = scene.model.norms;
  std::vector<Stop> stops;
  std::unordered_map<std::uint64_t, std::size_t> index_of;
  for (int draw = 0; draw < kRouteDraws; ++draw) {
    // Evenly spaced picks give the mean over routes with less noise than random ones.
    const Route route = scene.routes.draw(query, [&] { return (draw + 0.5) / kRouteDraws; });
    int previous = query.done.empty() ? 0 : query.done.back().operation;
    double time = scene.now;
    for (const Step& step : route) {
      const auto [entry, added] =
          index_of.try_emplace(key_of(step.place(0), step.visit), stops.size());
      if (added) stops.push_back({{subject.product, subject.priority, previous, step, time}});
      Stop& stop = stops[entry->second];
      stop.runs += 1.0 / kRouteDraws;
      stop.waits += previous != 0 || norms.first_waits ? 1.0 / kRouteDraws : 0;
      if (added) {
        time += norms.wait(subject.product, step) * norms.priority_factor(subject.priority) +
                std::max(norms.processing(subject.product, step), 0.0);
      }
      previous = step.operation;
    }
  }
  return stops;
}

/// The step that the lot waits for or runs, if it does.
void add_present_stop(const Scene& scene, const Subject& subject, std::vector<Stop>& stops) {
  if (subject.moves.empty() || subject.moves.back().end <= scene.now) return;
  const Move& move = subject.moves.back();
  const int previous = subject.moves.size() > 1 ? subject.moves.end()[-2].step.operation : 0;
  Stop stop{{subject.product, subject.priority, previous, move.step, scene.now}, 1, 1};
  if (move.start <= scene.now) {
    const double usual = std::max(scene.model.norms.processing(subject.product, move.step), 1.0);
    stop.waits = 0;
    stop.runs = std::max(1 - (scene.now - move.start) / usual, 0.1);
  }
  stops.push_back(stop);
}

Totals time_stops(const Scene& scene, std::span<const Stop> stops, std::vector<StepTime>& times) {
  const Model& model = scene.model;
  // Within the training log, only trees that never saw these weeks are as blind as they will be.
  const int unseen_period = scene.now < model.summary.until ? model.period_of(scene.now) : -1;
  Totals totals;
  FeatureRow row{};
  for (const Stop& stop : stops) {
    const auto& [product, priority, previous, step, time] = stop.arrival;
    fill_lot_features(stop.arrival, model.norms, scene.history, row);
    scene.state.fill(product, step, scene.now, row);
    const Forest* forest = model.forest(product, step.operation);
    const double usual = stop.waits * model.norms.wait(product, step) *
                         model.norms.priority_factor(priority, step.group);
    const double by_forest =
        forest != nullptr ? stop.waits * forest->predict(row.data(), unseen_period) * kHour : 0;
    const double by_recent = usual * scene.pace.wait_ratio(priority, step.group, scene.now);
    const double by_queue = usual * (row[kQueueLength] + kQueueOffset) /
                            (model.norms.queue_length(step.group) + kQueueOffset);
    const double processing = stop.runs * model.processing(product, step, row);
    totals = {totals.processing + processing, totals.usual + usual,
              totals.by_forests + by_forest,  totals.by_recent + by_recent,
              totals.by_queues + by_queue,    totals.steps + stop.runs};
    times.push_back({step.operation, (by_forest + by_recent + by_queue) / 3, processing});
  }
  return totals;
}

int horizon_of(const Subject& subject, double now, double steps_left) {
  if (subject.moves.empty() || subject.moves.front().ready == now) return 0;
  const double left = steps_left / (steps_left + subject.moves.size());
  return left > 0.6 ? 1 : left > 0.3 ? 2 : left > 0.1 ? 3 : 4;
}

/// The share of weekends and holidays in the time ahead, beyond that of a plain week.
double extra_days_off(const History& history, double now, double span) {
  constexpr int kProbes = 96;
  double off = 0;
  for (int probe = 0; probe < kProbes; ++probe) {
    const double time = now + span * (probe + 0.5) / kProbes;
    off += is_weekend(time) || history.is_holiday(time) ? 1 : 0;
  }
  return off / kProbes - 2.0 / 7;
}

/// The lot's waits so far against usual ones.
double own_pace(const Scene& scene, const Subject& subject) {
  const Norms& norms = scene.model.norms;
  double waited = norms.cycle_time / 4;
  double usual = waited;
  for (const Move& move : subject.moves) {
    if (!move.has_wait || move.start > scene.now) continue;
    waited += move.wait();
    usual += norms.wait(subject.product, move.step) * norms.priority_factor(move.priority);
  }
  return waited / usual;
}

double time_waited(const Subject& subject, double now) {
  if (subject.moves.empty()) return 0;
  const Move& last = subject.moves.back();
  return now - (last.end <= now ? last.end : last.start <= now ? last.start : last.ready);
}

}  // namespace

double time_floor(const Norms& norms) {
  const double mean_wait = norms.wait(-1, {.operation = -1, .group = -1});
  return std::clamp(mean_wait, norms.cycle_time / 200, norms.cycle_time / 20);
}

Subject subject_of(const History& history, const Lot& lot, double now) {
  const std::span<const Move> moves = history.moves_by(lot, now);
  return {key_of_text(lot.name), lot.product, moves.back().priority, lot.productive, moves};
}

Outlook look_ahead(const Scene& scene, const Subject& subject) {
  const Norms& norms = scene.model.norms;
  const Route done = steps_of(subject.moves);
  const RouteQuery query{subject.product,          subject.lot, scene.now,
                         scene.model.route_window, done,        scene.active};
  std::vector<Stop> stops = stops_ahead(scene, subject, query);
  add_present_stop(scene, subject, stops);
  Outlook outlook{.examples = scene.routes.examples(query)};
  const Totals totals = time_stops(scene, stops, outlook.steps);

  Case& forecast = outlook.forecast;
  forecast = {.lot = subject.lot,
              .horizon = horizon_of(subject, scene.now, totals.steps),
              .time = scene.now,
              .usual = totals.processing + totals.usual + time_floor(norms)};
  const double waiting = totals.usual / forecast.usual;
  const auto with_waits = [&](double waits) {
    return std::log1p((waits - totals.usual) / forecast.usual);
  };
  const std::size_t wip = scene.state.lots().size();
  const double urgency = std::log(std::max(norms.priority_factor(subject.priority), 0.02));
  Clues& clues = forecast.clues;
  clues[kConstant] = 1;
  clues[kByForests] = with_waits(totals.by_forests);
  clues[kByRecentWaits] = with_waits(totals.by_recent);
  clues[kByQueues] = with_waits(totals.by_queues);
  // By Little's law, the whole time goes with the lots in the fab.
  const double load = std::log((wip + kQueueOffset) / (norms.wip + kQueueOffset));
  clues[kByWip] = load;
  clues[kWipGrowth] = waiting * std::log(scene.pace.wip_growth(wip, scene.now));
  clues[kStartRate] = waiting * std::log(scene.pace.start_ratio(scene.now));
  clues[kLoadByPriority] = urgency * (clues[kByQueues] + load) / 2;
  clues[kUrgency] = waiting * urgency;
  clues[kDaysOff] = extra_days_off(scene.history, scene.now, forecast.usual);
  if (forecast.horizon == 0) {
    clues[kFewExamples] = std::log(norms.cycle_time / forecast.usual) / (1.0 + outlook.examples);
  }
  clues[kTimeWaited] = std::log1p(time_waited(subject, scene.now) / forecast.usual);
  clues[kOwnPace] = waiting * std::log(own_pace(scene, subject));
  clues[kNonProductive] = subject.productive ? 0 : 1;
  forecast.scale = 1 - 0.7 * totals.processing / forecast.usual;
  return outlook;
}

}  // namespace fabtrace::cycle_time
