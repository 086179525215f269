#include "host/methods/cycle_time/features/catalog.hpp"

#include <algorithm>
#include <cmath>

#include "io/moves/labels.hpp"

namespace fabtrace::cycle_time {
namespace {

std::vector<std::string> make_feature_names() {
  std::vector<std::string> names{"priority", "time_of_day", "shift",        "weekend",
                                 "holiday",  "loops",       "completion",   "previous_operation",
                                 "layer",    "stage",       "total_stages", "usual_wait",
                                 "wip_fab"};
  const auto add_deciles = [&](const std::string& name) {
    for (int decile = 1; decile <= kDeciles; ++decile) {
      names.push_back(name + "_d" + std::to_string(decile));
    }
  };
  add_deciles("fab_mix");
  add_deciles("fab_profile");
  names.insert(names.end(),
               {"queue_length", "wip_productive", "wip_non_productive", "queue_products"});
  add_deciles("queue_mix");
  add_deciles("queue_profile");
  add_deciles("queue_wait");
  names.insert(names.end(), {"utilisation_hour", "utilisation_day"});
  for (const std::string_view state : io::kToolStateNames) {
    names.push_back("tools_" + std::string(state));
  }
  names.insert(names.end(), {"similar_waiting", "inter_arrival", "inter_arrival_mean10",
                             "inter_departure", "inter_departure_mean10", "since_departure"});
  for (const std::string name : {"wait_", "processing_"}) {
    for (const char* summary :
         {"last", "min3", "max3", "mean3", "var3", "min10", "max10", "mean10", "var10"}) {
      names.push_back(name + summary);
    }
  }
  return names;
}

}  // namespace

const std::vector<std::string>& feature_names() {
  static const std::vector<std::string> kNames = make_feature_names();
  return kNames;
}

std::vector<int> usable_features(const MoveLog& log, std::vector<LeftOutFeature>& left_out) {
  std::vector<const char*> reasons(kFeatureCount);
  const auto need = [&](bool present, const char* reason, int first, int count = 1) {
    if (!present) std::fill_n(reasons.begin() + first, count, reason);
  };
  const bool products = !log.product.codes.empty();
  need(!log.priority.codes.empty(), "no priority column", kPriority);
  need(!log.holidays.empty(), "no holidays", kHoliday);
  need(!log.layer.codes.empty(), "no layer column", kLayer);
  need(!log.stage.codes.empty(), "no stage column", kStage, 2);
  need(products, "no product column", kFabMix, kDeciles);
  need(products, "no product column", kQueueProducts, 1 + kDeciles);
  need(!log.lot_type.codes.empty(), "no lot type column", kWipNonProductive);
  need(!log.tool_events.empty(), "no tool states", kToolsInState, kToolStates);
  need(!log.tool.codes.empty(), "no tool column", kUtilisationHour, 2 + kToolStates);
  std::vector<int> columns;
  for (int column = 0; column < kFeatureCount; ++column) {
    if (reasons[column] == nullptr) {
      columns.push_back(column);
    } else {
      left_out.push_back({feature_names()[column], reasons[column]});
    }
  }
  return columns;
}

bool is_weekend(double time) {
  const double since_monday = std::floor(time / kDay) + 3;  // 1970 began on a Thursday.
  return since_monday - 7 * std::floor(since_monday / 7) >= 5;
}

int completion_of(int product, const Step& step, const Norms& norms) {
  return static_cast<int>(std::min(100.0, 100.0 * step.progress / norms.route_length(product)));
}

void fill_lot_features(const Arrival& arrival, const Norms& norms, const History& history,
                       FeatureRow& row) {
  const double hour = (arrival.time - kDay * std::floor(arrival.time / kDay)) / kHour;
  row[kPriority] = arrival.priority;
  row[kTimeOfDay] = hour;
  row[kShift] = hour < 6 || hour >= 22 ? 2 : hour < 14 ? 0 : 1;
  row[kWeekend] = is_weekend(arrival.time);
  row[kHoliday] = history.is_holiday(arrival.time);
  row[kLoops] = arrival.step.visit;
  row[kCompletion] = completion_of(arrival.product, arrival.step, norms);
  row[kPreviousOperation] = arrival.previous_operation;
  row[kLayer] = arrival.step.layer;
  row[kStage] = arrival.step.stage;
  row[kTotalStages] = norms.stage_count(arrival.product);
  row[kUsualWait] = norms.wait(arrival.product, arrival.step) / kHour;
}

}  // namespace fabtrace::cycle_time
