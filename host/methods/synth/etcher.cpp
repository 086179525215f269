#include "host/methods/synth/etcher.hpp"

#include <algorithm>
#include <cmath>

namespace fabtrace::synth {
namespace {

constexpr std::array<double, kEtchSteps> kStepShares{0.15, 0.1, 0.4, 0.2, 0.15};
/// Of the noise from one sample to the next.
constexpr double kNoiseMemory = 0.6;
/// Deviation of a whole run's level, in units of the noise.
constexpr double kRunToRun = 0.4;

/// What a fault does to one run.
struct Disturbance {
  std::size_t sensor = kFaultSensors;
  double from = 0;
  double to = 0;
  double set_point = 0;  ///< Added to it, in units of the noise.
  double swing = 0;      ///< Likewise: the amplitude of a hunting valve.
  bool shut = false;
};

Disturbance disturbance_of(EtchFault fault, const RunClock& clock, stats::LongRandom& draws) {
  const double etch_begins = clock.ends[kStrike];
  const double etch_lasts = clock.ends[kMainEtch] - etch_begins;
  switch (fault) {
    case EtchFault::leak:
      return {kPressure, clock.ends[kOverEtch], clock.ends[kPurge], draws.uniform(5, 7)};
    case EtchFault::intermittent_valve: {
      const double from = etch_begins + draws.uniform(0.1, 0.3) * etch_lasts;
      return {kThrottle, from, from + 0.6 * etch_lasts, 0, draws.uniform(12, 18)};
    }
    case EtchFault::bad_maintenance:
      return {kBias, clock.ends[kMainEtch], clock.ends[kOverEtch], 15 * draws.normal()};
    case EtchFault::late_gas_flow:
      return {kChlorine, etch_begins, etch_begins + 0.5 * etch_lasts, 0, 0, true};
    case EtchFault::none:
      break;
  }
  return {};
}

}  // namespace

std::vector<Instrument> make_instruments(std::size_t count, stats::LongRandom& draws) {
  std::vector<Instrument> instruments{
      {"Pressure", "mTorr", {12, 12, 8, 15, 2}, 0.012, 0.08, 0.01},
      {"Throttle", "%", {35, 36, 52, 28, 90}, 0.01, 0.4, 0.1},
      {"Bias", "V", {0, -60, -210, -120, 0}, 0.006, 1.5, 0.5},
      {"Cl2 flow", "sccm", {0, 0, 90, 30, 0}, 0.008, 0.3, 0.1},
      {"RF forward", "W", {0, 300, 650, 400, 0}, 0.003, 2, 1},
      {"RF reflected", "W", {0, 25, 4, 6, 0}, 0.015, 0.6, 1},
      {"Ar flow", "sccm", {100, 100, 40, 60, 200}, 0.008, 0.4, 0.1},
      {"Endpoint", "counts", {50, 900, 2400, 700, 50}, 0.06, 12, 1},
      {"ESC temperature", "degC", {40, 43, 52, 47, 40}, 0.15, 0.06, 0.01},
      {"He backside", "Torr", {8, 8, 8, 8, 0}, 0.01, 0.03, 0.01},
      {"Wall temperature", "degC", {65, 65, 65, 65, 65}, 0.1, 0.3, 0.5},
      {"Foreline", "mTorr", {180, 180, 180, 180, 180}, 0.1, 2, 0.1}};
  while (instruments.size() < count) {
    Instrument extra{"Aux " + std::to_string(instruments.size() - 11)};
    for (double& set_point : extra.set_points) set_point = draws.uniform(0, 100);
    extra.lag = draws.uniform(0.005, 0.05);
    extra.noise = draws.uniform(0.2, 1);
    extra.quantum = 0.01;
    instruments.push_back(extra);
  }
  instruments.resize(count);
  return instruments;
}

RunClock make_clock(std::size_t usual_samples, stats::LongRandom& draws) {
  constexpr double kJitter = 0.15;
  constexpr double kLostShare = 0.01;
  RunClock clock;
  double end = 0;
  for (std::int32_t step = 0; step < kEtchSteps; ++step) {
    // The main etch ends on its endpoint signal, and the others on a timer.
    const double spread = step == kMainEtch ? 0.08 : 0.03;
    end += kStepShares[step] * static_cast<double>(usual_samples) *
           (1 + draws.uniform(-spread, spread));
    clock.ends[step] = end;
  }
  clock.time.push_back(0);
  for (int tick = 1; tick + kJitter < end; ++tick) {
    const double time = std::round(1000 * (tick + draws.uniform(-kJitter, kJitter))) / 1000;
    if (!draws.chance(kLostShare)) clock.time.push_back(time);
  }
  return clock;
}

void run_etch(const RunClock& clock, std::span<const Instrument> instruments,
              std::span<const SensorTrim> trims, EtchFault fault, stats::LongRandom& draws,
              double* values, std::int32_t* steps) {
  const std::size_t rows = clock.time.size();
  for (std::size_t row = 0; row < rows; ++row) {
    const auto* const step =
        std::upper_bound(clock.ends.begin(), clock.ends.end(), clock.time[row]);
    steps[row] = static_cast<std::int32_t>(step - clock.ends.begin());
  }
  const Disturbance upset = disturbance_of(fault, clock, draws);
  const double innovation = std::sqrt(1 - kNoiseMemory * kNoiseMemory);
  for (std::size_t sensor = 0; sensor < instruments.size(); ++sensor) {
    const Instrument& instrument = instruments[sensor];
    const double lag = instrument.lag * clock.ends.back();
    const double level = kRunToRun * draws.normal();
    const double per_unit = std::round(1 / instrument.quantum);
    double state = instrument.set_points.front();
    double noise = draws.normal();
    for (std::size_t row = 0; row < rows; ++row) {
      const double time = clock.time[row];
      const bool upset_now = sensor == upset.sensor && time >= upset.from && time < upset.to;
      double target = instrument.set_points[steps[row]];
      if (upset_now) target = upset.shut ? 0 : target + upset.set_point * instrument.noise;
      if (row > 0) state = target + (state - target) * std::exp((clock.time[row - 1] - time) / lag);
      noise = kNoiseMemory * noise + innovation * draws.normal();
      const double swing = upset_now ? upset.swing * std::sin(time - upset.from) : 0;
      const double reading = trims[sensor].gain * state + trims[sensor].offset +
                             (level + noise + swing) * instrument.noise;
      values[row * instruments.size() + sensor] = std::round(reading * per_unit) / per_unit + 0.0;
    }
  }
}

}  // namespace fabtrace::synth
