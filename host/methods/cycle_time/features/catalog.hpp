#pragma once

#include <array>
#include <string>
#include <vector>

#include "fabtrace/cycle_time.hpp"
#include "host/methods/cycle_time/log/history.hpp"
#include "host/methods/cycle_time/log/norms.hpp"

namespace fabtrace::cycle_time {

constexpr int kDeciles = 10;
/// The last value; then the least, greatest, mean and variance of the last 3, and of the last 10.
constexpr int kRecentSummaries = 9;
constexpr int kToolStates = 5;
/// Stands for a time or a share that the log doesn't show yet.
constexpr float kUnknown = -1;

/// Columns of a row of features, whose order is part of the model file. Durations are hours.
enum Feature : int {
  // Known from the lot, its route and the calendar.
  kPriority,
  kTimeOfDay,
  kShift,
  kWeekend,
  kHoliday,
  kLoops,
  kCompletion,
  kPreviousOperation,
  kLayer,
  kStage,
  kTotalStages,
  kUsualWait,
  // The state of the fab,
  kWipFab,
  kFabMix,
  kFabProfile = kFabMix + kDeciles,
  // of the tool group,
  kQueueLength = kFabProfile + kDeciles,
  kWipProductive,
  kWipNonProductive,
  kQueueProducts,
  kQueueMix,
  kQueueProfile = kQueueMix + kDeciles,
  kQueueWaits = kQueueProfile + kDeciles,
  kUtilisationHour = kQueueWaits + kDeciles,
  kUtilisationDay,
  kToolsInState,
  // of the operation,
  kSimilarWaiting = kToolsInState + kToolStates,
  kInterArrival,
  kInterArrivalMean,
  kInterDeparture,
  kInterDepartureMean,
  kSinceDeparture,
  // and of the product's operation.
  kRecentWaits,
  kRecentProcessing = kRecentWaits + kRecentSummaries,
  kFeatureCount = kRecentProcessing + kRecentSummaries
};

constexpr int kFirstFabFeature = kWipFab;
constexpr int kMeanOfTenProcessing = kRecentProcessing + 7;

using FeatureRow = std::array<float, kFeatureCount>;

const std::vector<std::string>& feature_names();

/// The columns that `log` allows. The others are added to `left_out`.
std::vector<int> usable_features(const MoveLog& log, std::vector<LeftOutFeature>& left_out);

/// A lot that joins the queue of a step.
struct Arrival {
  int product = 0;
  int priority = 0;
  int previous_operation = 0;
  Step step;
  double time = 0;
};

/// Sets the columns before kFirstFabFeature.
void fill_lot_features(const Arrival& arrival, const Norms& norms, const History& history,
                       FeatureRow& row);

/// Whole percent of the product's route.
int completion_of(int product, const Step& step, const Norms& norms);

bool is_weekend(double time);

}  // namespace fabtrace::cycle_time
