#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

// Turns several estimates of a lot's remaining time into one, with an interval, from how they
// fared on past lots. All of it works on the logarithm of the time, relative to the usual time.
namespace fabtrace::cycle_time {

/// What is weighed. The order is part of the model file.
enum Clue : int {
  kConstant,
  kByForests,      ///< The forests' waits for the fab as it is.
  kByRecentWaits,  ///< Usual waits, scaled by each group's latest.
  kByQueues,       ///< Usual waits, scaled by each group's queue.
  kByWip,          ///< Usual waits, scaled by the lots in the fab.
  kWipGrowth,
  kStartRate,
  kLoadByPriority,  ///< Urgent lots feel the load less.
  kUrgency,
  kDaysOff,
  kFewExamples,  ///< Draws a product with few finished lots towards the others.
  kTimeWaited,
  kOwnPace,
  kNonProductive,
  kClueCount
};
using Clues = std::array<double, kClueCount>;

/// Lots at their start, and then by how much of the route is left. Each is calibrated apart.
constexpr int kHorizons = 5;

struct Interval {
  double p10 = 0, p50 = 0, p90 = 0;
};

/// A forecast that was made for a past lot.
struct Case {
  std::uint64_t lot = 0;
  int horizon = 0;
  double time = 0;
  double usual = 0;  ///< Seconds that the rest of the route takes in the long run.
  double scale = 1;  ///< Lots that mostly wait vary more.
  Clues clues{};
  double centre = 0;  ///< What the weights of that time gave.
  Interval given;     ///< Seconds.
  double took = 0;    ///< Seconds until the finish, or a lower bound.
  bool finished = false;
};

struct Observation {
  const Case* forecast = nullptr;
  double value = 0;
  bool censored = false;
  double weight = 1;
};

struct Calibration {
  Clues weights{};
  Interval offsets;  ///< From the centre, for a scale of 1.

  [[nodiscard]] double centre(const Clues& clues) const;
};

/// Lots that share the fab share their luck, so the observations, however many, count as at most
/// `independent` against the prior weights.
Calibration calibrate(std::span<const Observation> observations, int horizon, double independent);

struct WeightedValue {
  double value = 0;
  double weight = 1;
  bool censored = false;
};

/// Kaplan-Meier quantiles. Those that the data doesn't reach are the greatest value.
Interval survival_quantiles(std::vector<WeightedValue> values);

}  // namespace fabtrace::cycle_time
