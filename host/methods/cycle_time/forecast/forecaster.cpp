#include "host/methods/cycle_time/forecast/forecaster.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fabtrace::cycle_time {
namespace {

/// Cases fade over this many cycle times, or over half the training log if that is longer.
constexpr double kMemoryInCycles = 12;
/// What the lots of one cycle time are worth, in independent lots.
constexpr double kIndependentPerCycle = 8;
constexpr double kCalibrationsPerCycle = 8;
constexpr double kMostCalibrations = 100;
/// Of a forecast to the usual time, as a logarithm; it keeps dates finite whatever the log holds.
constexpr double kLongestRatio = 7;

}  // namespace

Forecaster::Forecaster(const Model& model, const History& history, const RouteBook& routes,
                       Purpose purpose, Monitor monitor)
    : model_(model),
      history_(history),
      routes_(routes),
      monitor_(std::move(monitor)),
      sweep_(history, model.norms, model.lifecycle),
      pace_(history, model.norms) {
  sweep_.on_start = [this](std::size_t move) { pace_.observe(move, lots_in_fab().size()); };
  cases_from_ = history.from + model.lifecycle.warm_up;
  if (purpose == Purpose::training) return;
  cases_from_ = std::max(cases_from_, model.summary.until);
  cases_ = model.cases;
  std::unordered_map<std::uint64_t, const Lot*> lots;
  for (const Lot& lot : history.lots) lots[key_of_text(lot.name)] = &lot;
  for (const Case& past : cases_) {
    const auto found = lots.find(past.lot);
    const bool goes_on =
        !past.finished && found != lots.end() && found->second->last_seen >= past.time;
    case_lots_.push_back(goes_on ? found->second : nullptr);
  }
}

void Forecaster::advance(double time) {
  const std::vector<Lot>& lots = history_.lots;
  for (; next_lot_ < lots.size() && lots[next_lot_].start <= time; ++next_lot_) {
    const Lot& lot = lots[next_lot_];
    if (next_lot_ % 64 == 0)
      monitor_.progress("Forecasting past lots", next_lot_, std::ssize(lots));
    if (lot.start <= cases_from_ || lot.partial) continue;
    if (stats::Random(key_of_text(lot.name)).uniform() >= model_.case_share) continue;
    now_ = lot.start;
    sweep_.advance(now_);
    make_cases(static_cast<int>(next_lot_));
  }
  now_ = time;
  sweep_.advance(now_);
}

void Forecaster::make_cases(int lot) {
  add_case(lot);
  const std::vector<int>& others = lots_in_fab();
  stats::Random random(key_of(key_of_text(history_.lots[lot].name)));
  for (int i = 0; i < std::min<int>(model_.cases_in_fab, others.size() / 4 + 1); ++i) {
    const int other = others.empty() ? lot : others[random.below(others.size())];
    if (history_.lots[other].start < now_) add_case(other);
  }
}

void Forecaster::add_case(int lot) {
  const Lot& chosen = history_.lots[lot];
  if (chosen.held_out) return;
  cases_.push_back(forecast(lot_so_far(history_, chosen, now_)).forecast);
  case_lots_.push_back(&chosen);
}

Case Forecaster::outcome_by(std::size_t index, double time) const {
  Case past = cases_[index];
  if (const Lot* lot = case_lots_[index]) {
    past.finished = lot->known <= time;
    past.took = std::max(finish_at_least(model_.lifecycle, history_, *lot, time) - past.time, 0.0);
  }
  return past;
}

std::vector<Case> Forecaster::cases() const {
  std::vector<Case> all;
  all.reserve(cases_.size());
  for (std::size_t index = 0; index < cases_.size(); ++index)
    all.push_back(outcome_by(index, now_));
  return all;
}

const Calibration& Forecaster::calibration(int horizon) {
  // On a fixed grid of times, so that a forecast doesn't depend on which others were asked for.
  const double cycle = model_.norms.cycle_time;
  const double span = model_.summary.until - model_.summary.from;
  const double spacing = std::max(cycle / kCalibrationsPerCycle, span / kMostCalibrations);
  const double time =
      model_.summary.until + spacing * std::floor((now_ - model_.summary.until) / spacing);
  Dated& latest = calibrations_[horizon];
  if (latest.time == time) return latest.calibration;

  const double memory = std::max(kMemoryInCycles * cycle, span / 2);
  std::vector<Observation> observations;
  double first = time;
  double last = -kNever;
  for (std::size_t index = 0; index < cases_.size(); ++index) {
    if (cases_[index].horizon != horizon || cases_[index].time >= time) continue;
    const Case past = outcome_by(index, time);
    observations.push_back({.forecast = &cases_[index],
                            .value = std::log((past.took + time_floor(model_.norms)) / past.usual),
                            .censored = !past.finished});
    if (case_lots_[index] != nullptr && may_have_finished(history_, *case_lots_[index], time)) {
      // To call all these unfinished would hide exactly the lots that have just finished.
      observations.back().weight = 0.5;
      observations.push_back(observations.back());
      observations.back().censored = false;
    }
    first = std::min(first, past.time);
    last = std::max(last, past.time);
  }
  for (Observation& seen : observations) {
    seen.weight *= std::exp((seen.forecast->time - last) / memory);
  }
  const double cycles = 1 + std::min(std::max(last - first, 0.0), memory) / cycle;
  latest = {time, calibrate(observations, horizon, kIndependentPerCycle * cycles)};
  return latest.calibration;
}

Outlook Forecaster::forecast(const LotSoFar& so_far, const RouteChoices* active) {
  Outlook outlook =
      look_ahead({model_, history_, routes_, sweep_.state(), pace_, now_, active}, so_far);
  Case& made = outlook.forecast;
  const Calibration& learnt = calibration(made.horizon);
  made.centre = learnt.centre(made.clues);
  const auto seconds = [&](double offset) {
    const double time =
        made.usual * std::exp(std::min(made.centre + made.scale * offset, kLongestRatio));
    return std::max(time - time_floor(model_.norms), 0.0);
  };
  made.given = {seconds(learnt.offsets.p10), seconds(learnt.offsets.p50),
                seconds(learnt.offsets.p90)};
  return outlook;
}

}  // namespace fabtrace::cycle_time
