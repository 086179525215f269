#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/core/stats/random.hpp"

// How one run of the generated etch recipe unfolds.
namespace fabtrace::synth {

enum EtchStep : std::int32_t { kStabilise, kStrike, kMainEtch, kOverEtch, kPurge, kEtchSteps };
constexpr std::array<const char*, kEtchSteps> kEtchStepNames{"Stabilise", "Strike", "Main etch",
                                                             "Over etch", "Purge"};

/// The sensors that faults show in come first, so that every fab has them.
enum EtchSensor : std::size_t { kPressure, kThrottle, kBias, kChlorine, kFaultSensors };

enum class EtchFault { none, leak, intermittent_valve, bad_maintenance, late_gas_flow };

struct Instrument {
  std::string name;
  std::string unit;
  std::array<double, kEtchSteps> set_points{};
  double lag = 0;  ///< Time constant, as a share of the run.
  double noise = 0;
  double quantum = 0;
};

/// The twelve of an etcher, and then auxiliary ones with seeded set points.
std::vector<Instrument> make_instruments(std::size_t count, stats::LongRandom& draws);

/// How one chamber's sensor departs from the design, between two maintenances.
struct SensorTrim {
  double gain = 1;
  double offset = 0;
};

/// When a run's samples are taken, in seconds, and when its steps end.
struct RunClock {
  std::vector<double> time;
  std::array<double, kEtchSteps> ends{};
};

RunClock make_clock(std::size_t usual_samples, stats::LongRandom& draws);

/// Writes clock.time.size() rows of readings, and their steps.
void run_etch(const RunClock& clock, std::span<const Instrument> instruments,
              std::span<const SensorTrim> trims, EtchFault fault, stats::LongRandom& draws,
              double* values, std::int32_t* steps);

}  // namespace fabtrace::synth
